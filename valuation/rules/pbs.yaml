# Prime Brokerage Service: the valuation of clients' assets.
# Each lot takes the first step whose conditions hold and that yields a price.
# Reading: the preamble names the official market price, but the numbered items are what is followed.
format: 1
code: pbs
name: {ru: "Прайм Брокерский Сервис", en: "Prime Brokerage Service"}
notice_days: 0

# The order of venues is the broker's choice (1.1, 2.2.1). Reading: today's trade on either venue beats
# an older one. Switch: give `last` the window `the day or 30 days back`, so that MOEX always wins.
steps:
  - id: last
    clause: "1, 1.1, 1.2"
    title: {ru: "Цена последней сделки", en: "Last trade of the day"}
    when: [listed]
    price: {source: quote, field: last, venues: [MOEX, SPB], window: the day}
    adds_accrued: true

  - id: recent-last
    clause: "1.3"
    title: {ru: "Последняя сделка за 30 дней", en: "Last trade within 30 days"}
    when: [listed]
    price: {source: quote, field: last, venues: [MOEX, SPB], window: 30 days back, prefer: date}
    adds_accrued: true
    fallback: true

  # Reading: 1.4 comes before 1.5.
  - id: undocumented-face
    clause: "1.4"
    title: {ru: "Номинал при отсутствии документов", en: "Face value of an undocumented lot"}
    when: [listed, not documented, not troubled]
    price: {source: face}
    adds_accrued: true
    fallback: true

  # Reading: this is the only place where the paragraph on discount bonds can act.
  - id: discount-cost
    clause: {ru: "1, особенности облигаций", en: "1, bond rules"}
    title: {ru: "Цена приобретения с накопленным дисконтом", en: "Cost with accreted discount"}
    when: [listed, bond, discount, documented, not troubled]
    price: {source: cost, accrete_discount_bonds: true}
    fallback: true

  - id: stale-zero
    clause: "1.5"
    title: {ru: "Ноль: нет сделок за 30 дней", en: "Zero: no trade within 30 days"}
    when: [listed]
    price: {source: zero}
    fallback: true

  - id: structured-face
    clause: "2.1.2"
    title: {ru: "Номинал структурных облигаций", en: "Face of a structured bond"}
    when: [bond, structured]
    price: {source: face}

  # Reading: month end is its last 10 days, because venues close for holidays.
  - id: indicative
    clause: "2.1"
    title: {ru: "Индикативная цена на конец прошлого месяца", en: "Indicative price at last month's end"}
    when: [bond]
    price:
      source: quote
      field: indicative
      venues: [NSD, RUDATA]
      window: last 10 days of previous month
      stale_days: 45
    adds_accrued: true  # Switch.

  - id: recent-indicative
    clause: "2.1.1"
    title: {ru: "Индикативная цена за 3 месяца", en: "Indicative price within 3 months"}
    when: [bond]
    price:
      source: quote
      field: indicative
      venues: [NSD, RUDATA]
      window: the day or 3 months back
      prefer: date
      stale_days: 45
    adds_accrued: true  # Switch.
    fallback: true

  - id: foreign-close
    clause: "2.2"
    title: {ru: "Цена закрытия за рубежом на конец прошлого месяца", en: "Foreign close at last month's end"}
    when: [share]
    price:
      source: quote
      field: close
      venues: [NASDAQ, NYSE, XETRA, EURONEXT, LSE, SSE, HKEX, TSE, TWSE]
      window: last 10 days of previous month
      stale_days: 45

  - id: unlisted-zero
    clause: "2.3"
    title: {ru: "Ноль: цена не определена", en: "Zero: no price found"}
    price: {source: zero}
    fallback: true

metals:
  - id: metal
    clause: "6"
    title: {ru: "Последняя сделка с металлом на Московской бирже", en: "Last MOEX trade in the metal"}
    price: {source: quote, field: last, venues: [MOEX], window: the day or 30 days back}

currencies:
  clause: "5, 5.1"
  source: exchange
  exchange_days_back: 10
  when_idle: central-bank  # Reading: with no trade in the window it is not traded. Switch: no-value.
  central_bank_days_back: 15

# Securities under a running deal leave the ordinary line. These windows count from the deal's trade
# date, and the line converts at the Bank of Russia's rate of that date (3.3, 4.3).
loans:
  day_count: act/act
  securities:
    - id: loan-open
      clause: "3"
      title: {ru: "Цена открытия в день сделки займа", en: "Open on the day of the loan"}
      price: {source: quote, field: open, venues: [MOEX], window: the day, discount_percent: 0}
      adds_accrued: true
    - id: loan-close
      clause: "3.1, 3.2"
      title: {ru: "Цена закрытия до сделки займа", en: "Last close before the loan"}
      price: {source: quote, field: close, venues: [MOEX], window: 90 days back, discount_percent: 0}
      adds_accrued: true
      fallback: true

repo:
  line: accrued  # Reading: the text values only the securities.
  day_count: act/act  # Switch: act/365, act/360.
  securities:
    - id: repo-open
      clause: "4"
      title: {ru: "Цена открытия в день сделки РЕПО", en: "Open on the day of the REPO"}
      price: {source: quote, field: open, venues: [MOEX], window: the day, discount_percent: 0}
      adds_accrued: true
    - id: repo-close
      clause: "4.1, 4.2"
      title: {ru: "Цена закрытия до сделки РЕПО", en: "Last close before the REPO"}
      price: {source: quote, field: close, venues: [MOEX], window: 3 months back, discount_percent: 0}
      adds_accrued: true
      fallback: true

derivatives:
  method: not-covered

# Which quotes count. Within a venue and date, a figure comes from the first board that has it.
quotes:
  listed_on: [MOEX, SPB]
  boards_first: [TQBR, TQOB, TQCB, TQTF, TQIF, TQPI, TQIR, TQRD, CETS, RFUD, ROPD]
  boards_last: [SMAL]

# The exchange's accrued coupon for the day comes first; without it, it is computed from the terms.
accrued:
  venues: [MOEX, SPB]
  floater_days_back: 10

lots:
  relief: fifo  # Switch: average.

# Beyond these a run warns. They never change a figure.
checks:
  stale_days: 7
  move_percent: 20
  range_percent: 0
  venue_gap_percent: 5
  accrued_gap: 0.01
