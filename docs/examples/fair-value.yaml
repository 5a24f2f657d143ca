# A hierarchy of fair value. It is a composite of common practice and no firm's text, so check every
# threshold against your own. The clauses are in docs/methodologies/composites.md.
format: 1
code: fair-value
name: {ru: "Справедливая стоимость (образец)", en: "Fair value (sample)"}

active_markets:
  - clause: "1, 2"
    venues: [MOEX, SPB, NYSE, NASDAQ, LSE, XETRA, EURONEXT, SSE, HKEX, TSE, TWSE]
    window: last 10 trading days
    trades_at_least: 10
    turnover_above: 500000
    traded_on_price_day: true
    preferred: [MOEX]
    turnover_window: the day or 30 days back

steps:
  - id: bankrupt
    clause: "7"
    title: {ru: "Эмитент признан банкротом", en: "The issuer is declared bankrupt"}
    when: [bankrupt]
    price: {source: zero}
    fallback: true

  - id: bid
    clause: "3"
    title: {ru: "Цена спроса на основном рынке", en: "Bid on the principal market"}
    level: 1
    price: {source: quote, field: bid, market: principal, window: price day, only_if: [bid between low and high]}
    adds_accrued: true

  - id: weighted
    clause: "3"
    title: {ru: "Средневзвешенная цена на основном рынке", en: "Weighted price on the principal market"}
    level: 1
    price:
      source: quote
      field: weighted_price
      market: principal
      window: price day
      only_if: [weighted_price between bid and ask]
    adds_accrued: true

  - id: close
    clause: "3"
    title: {ru: "Цена закрытия на основном рынке", en: "Close on the principal market"}
    level: 1
    price: {source: quote, field: close, market: principal, window: price day}
    adds_accrued: true

  - id: nsd
    clause: "4, 5"
    title: {ru: "Цена Ценового центра НРД", en: "NSD's indicative price"}
    level: 2
    when: [bond]
    price: {source: quote, field: indicative, venues: [NSD], window: price day}
    bound: {venue: MOEX}
    adds_accrued: true

  - id: government-flows
    clause: "4, 5"
    title: {ru: "Приведённая стоимость государственной облигации", en: "Present value of a government bond"}
    level: 2
    when: [bond, in government]
    price: {source: cash-flows, spread: 0}
    bound: {venue: MOEX}
    warn_on_credit_event: true

  - id: flows
    clause: "4, 5"
    title: {ru: "Приведённая стоимость с кредитным спредом", en: "Present value with a credit spread"}
    level: 2
    when: [bond, not in government]
    price: {source: cash-flows, spread_of: [group-1, group-2, group-3, group-4]}
    bound: {venue: MOEX}
    warn_on_credit_event: true

  - id: unit-value
    clause: "5"
    title: {ru: "Расчётная стоимость пая", en: "Unit value"}
    level: 2
    when: [fund, not active]
    price: {source: quote, field: nav, venues: [FUND], window: any day}

  # No step follows: cost is never used.
  - id: appraisal
    clause: "6"
    title: {ru: "Отчёт оценщика", en: "Appraisal"}
    level: 3
    price: {source: appraisal, window: the day or 6 months back}
    adds_accrued: true
    fallback: true

claims:
  clause: "7, 8"
  count: true
  write_downs:
    - when: [bankrupt]
      scale: []
    - kinds: [dividend]
      counted_from: record date
      scale: [{up_to: 25 trading days, percent: 100}]
    - when: [in foreign]
      scale: [{up_to: 10 trading days, percent: 100}]
    - scale: [{up_to: 7 trading days, percent: 100}]

debts:
  clause: "10"
  receivable_clause: "7, 9"
  count: [fee, tax, expense, receivable]
  write_downs:
    - when: [bankrupt]
      scale: []
    - scale: [{up_to: 90 days, percent: 100}, {up_to: 180 days, percent: 75}, {up_to: 365 days, percent: 50}]

money: {deposit_clause: "10"}
deposits: {interest: true}
repo: {clause: "10", line: accrued}
currencies: {clause: "11", cross_rates: true}

examples:
  - title: {ru: "П. 1: оборот ровно 500 000", en: "Clause 1: a turnover of exactly 500,000"}
    date: 2026-09-28
    lots: [{quantity: 10, price: 90}]
    quotes: [{close: 100, trade_count: 12, turnover: 500000}]
    expect: {total: null}

  - title: {ru: "П. 3: спрос ниже минимума дня", en: "Clause 3: a bid below the day's low"}
    date: 2026-09-28
    lots: [{quantity: 10}]
    quotes:
      - {bid: 98.0, ask: 99.1, low: 98.2, high: 99.0, weighted_price: 98.6, trade_count: 10, turnover: 500000.01}
    expect: {total: 986, step: weighted, level: 1}

  - title: {ru: "П. 4: дисконтирование при ставке 16,62%", en: "Clause 4: discounting at 16.62%"}
    date: 2026-11-23
    security:
      kind: bond
      face: 1000
      maturity: 2028-02-21
      lists: [group-2]
      faces: [{date: 2027-08-23, face: 500}]
      coupons:
        - {start: 2026-08-24, end: 2027-02-22, amount: 60}
        - {start: 2027-02-22, end: 2027-08-23, amount: 60}
        - {start: 2027-08-23, end: 2028-02-21, amount: 30}
    lots: [{quantity: 100}]
    curve: {b1: 1320.8}  # Flat, at a yield of 14.12%.
    spreads: [{list: group-2, spread: 2.50}]
    expect: {total: 99447.07, step: flows, level: 2}

  - title: {ru: "П. 5: цена НРД выше предложения", en: "Clause 5: NSD's price above the ask"}
    date: 2026-09-28
    security: {kind: bond, face: 1000}
    lots: [{quantity: 10}]
    quotes: [{venue: NSD, indicative: 99.4}, {venue: MOEX, bid: 98.0, ask: 99.1}]
    expect: {total: 9910, step: nsd, level: 2}

  - title: {ru: "П. 8: купон на седьмой торговый день", en: "Clause 8: a coupon on the seventh trading day"}
    date: 2026-09-28
    security:
      kind: bond
      face: 1000
      coupons: [{start: 2026-03-19, end: 2026-09-17, amount: 40.64}]
      appraisals: [{price: 50}]
    lots: [{quantity: 10}]
    expect: {total: 5406.40, step: appraisal, level: 3}
