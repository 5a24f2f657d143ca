# A trust manager's methodology. It is a composite of common practice and no firm's text, so check every
# threshold against your own. The clauses are in docs/methodologies/composites.md.
format: 1
code: trust-manager
name: {ru: "Доверительное управление (образец)", en: "Trust management (sample)"}

steps:
  - id: bankrupt
    clause: "2"
    title: {ru: "Эмитент признан банкротом", en: "The issuer is declared bankrupt"}
    when: [bankrupt]
    price: {source: zero}
    fallback: true

  - id: unpaid-principal
    clause: "2"
    title: {ru: "Просроченный основной долг", en: "Overdue principal"}
    when: [bond, overdue]
    price:
      source: overdue
      scale: [{up_to: 6 days, percent: 100}, {percent: 70, less_each_day: 3}]
    fallback: true

  - id: government
    clause: "3"
    title: {ru: "Средневзвешенная цена государственных облигаций", en: "Weighted price of a government bond"}
    when: [bond, in government]
    price: {source: quote, field: weighted_price, venues: [MOEX], window: price day}
    adds_accrued: true

  - id: market-price-2
    clause: "4"
    title: {ru: "Рыночная цена 2", en: "Market Price 2"}
    when: [listed]
    price: {source: quote, field: market_price_2, venues: [MOEX, SPB], window: price day, prefer: turnover}
    adds_accrued: true

  - id: weighted
    clause: "4"
    title: {ru: "Средневзвешенная цена", en: "Weighted price"}
    when: [listed]
    price: {source: quote, field: weighted_price, venues: [MOEX, SPB], window: price day, prefer: turnover}
    adds_accrued: true

  - id: mid
    clause: "5"
    title: {ru: "Середина между спросом и предложением", en: "Mid of bid and ask"}
    when: [listed]
    price: {source: quote, field: mid, venues: [MOEX, SPB], window: price day, max_spread_percent: 5}
    adds_accrued: true
    fallback: true

  - id: recent
    clause: "6"
    title: {ru: "Последняя рыночная цена 2 за 60 торговых дней", en: "Latest Market Price 2 in 60 trading days"}
    when: [listed]
    price: {source: quote, field: market_price_2, venues: [MOEX, SPB], window: last 60 trading days, prefer: date}
    adds_accrued: true
    fallback: true

  - id: foreign
    clause: "7"
    title: {ru: "Цена закрытия на зарубежной бирже", en: "Close on a foreign exchange"}
    when: [in foreign]
    price: {source: quote, field: close, venues: [NYSE, NASDAQ, LSE], window: last 10 trading days, prefer: turnover}
    adds_accrued: true

  - id: unit-value
    clause: "8"
    title: {ru: "Расчётная стоимость пая", en: "Unit value"}
    when: [fund]
    price: {source: quote, field: nav, venues: [FUND], window: any day}

  # No step follows, so an undocumented lot has no value.
  - id: cost
    clause: "8"
    title: {ru: "Цена приобретения", en: "Cost"}
    price: {source: cost}
    adds_accrued: true
    fallback: true

metals:
  - id: metal-cost
    clause: "8"
    title: {ru: "Цена приобретения металла", en: "Cost of the metal"}
    price: {source: cost}
    fallback: true

lots: {relief: average}
money: {cash_clause: "1", unsettled_clause: "1", deposit_clause: "9"}
deposits: {interest: true}
repo: {clause: "9", line: accrued}
derivatives: {clause: "9", method: not-covered}

claims:
  clause: "10, 11"
  count: true
  kinds: [coupon, amortisation, redemption]
  overdue_principal: steps
  write_downs:
    - kinds: [amortisation, redemption]
      when: [bankrupt]
      scale: []
    - kinds: [amortisation, redemption]
      scale: [{up_to: 6 days, percent: 100}, {percent: 70, less_each_day: 3}]
    - kinds: [coupon]
      scale: [{up_to: 90 days, percent: 100}, {up_to: 180 days, percent: 70}, {up_to: 365 days, percent: 50}]

debts:
  clause: "12"
  receivable_clause: "11"
  count: [fee, tax, expense, receivable]
  write_downs:
    - scale: [{up_to: 90 days, percent: 100}, {up_to: 180 days, percent: 70}, {up_to: 365 days, percent: 50}]

currencies: {clause: "13", cross_rates: true}

examples:
  - title: {ru: "П. 2: основной долг просрочен на 17 дней", en: "Clause 2: principal 17 days overdue"}
    date: 2026-09-28
    security: {kind: bond, face: 1000, maturity: 2026-09-11, listings: [MOEX]}
    lots: [{quantity: 1}]
    quotes: [{date: 2026-09-11, market_price_2: 82}]
    expect: {total: 328, step: unpaid-principal}  # 820 × (70 − 3 × 10)%

  - title: {ru: "П. 4: биржа с большим оборотом", en: "Clause 4: the venue with the greater turnover"}
    date: 2026-09-28
    security: {listings: [MOEX, SPB]}
    lots: [{quantity: 10}]
    quotes:
      - {venue: MOEX, market_price_2: 101, turnover: 2000000}
      - {venue: SPB, market_price_2: 103, turnover: 3500000}
    expect: {total: 1030, step: market-price-2}

  - title: {ru: "П. 5: середина спреда", en: "Clause 5: the mid"}
    date: 2026-09-28
    security: {listings: [MOEX]}
    lots: [{quantity: 10}]
    quotes: [{bid: 99.10, ask: 99.50}]
    expect: {total: 993, step: mid}

  - title: {ru: "П. 8: партия без документов", en: "Clause 8: an undocumented lot"}
    date: 2026-09-28
    lots: [{quantity: 10}]
    expect: {total: null}

  - title: {ru: "П. 9: депозит с процентами", en: "Clause 9: a deposit with its interest"}
    date: 2026-09-28
    cash: [{date: 2026-09-01, amount: 1000000}]
    deposits: [{start: 2026-09-01, end: 2026-12-01, amount: 1000000, rate: 14}]
    expect: {total: 1010356.16}

  - title: {ru: "П. 11: просрочка 119 дней", en: "Clause 11: 119 days late"}
    date: 2026-09-28
    debts: [{kind: receivable, amount: 200000, due: 2026-06-01}]
    expect: {total: 140000}

  - title: {ru: "П. 12: вознаграждение и налог", en: "Clause 12: the fee and a tax"}
    date: 2026-09-21
    cash: [{amount: 1000000}]
    accrued_fee: 821.92
    debts: [{kind: tax, amount: 1300}]
    expect: {total: 997878.08}

  - title: {ru: "П. 13: кросс-курс", en: "Clause 13: a cross rate"}
    date: 2026-09-28
    cash: [{amount: 1000, currency: TWD}]
    rates: [{currency: USD, rate: 82.60}]
    cross_rates: [{currency: TWD, dollars: 0.0310}]
    expect: {total: 2560.60}
