# Solid: the valuation of a client's property. This revision compares offers with costs as clauses 11.4 and 21 do.
# Each lot takes the first step whose conditions hold and that yields a price.
format: 1
code: solid
name: {ru: "Солид", en: "Solid"}
notice_days: 14  # Clause 2.

# Reading: quotes are those of the price day, the last trading day up to the valuation date. Otherwise
# a month that ends on a Sunday would zero every share. Switch: `the day`, or `price day or 5 days back`.
steps:
  - id: market
    clause: "6, 7"
    title: {ru: "Рыночная цена", en: "Market price"}
    price: {source: quote, field: market_price, venues: [MOEX, SPB], window: price day}
    adds_accrued: true

  - id: bid
    clause: "8, 9"
    title: {ru: "Лучшая цена спроса", en: "Best bid"}
    when: [long]
    price: {source: quote, field: bid, venues: [MOEX, SPB], window: price day}
    adds_accrued: true
    fallback: true

  - id: ask
    clause: "8, 9, 17"
    title: {ru: "Лучшая цена предложения", en: "Best ask"}
    when: [short]
    price: {source: quote, field: ask, venues: [MOEX, SPB], window: price day}
    adds_accrued: true
    fallback: true

  - id: board-bid
    clause: "10"
    title: {ru: "Цена спроса в RTS Board", en: "Bid on RTS Board"}
    when: [long]
    price: {source: quote, field: bid, venues: [RTSBOARD], window: price day}
    adds_accrued: true
    fallback: true

  - id: board-ask
    clause: "10, 17"
    title: {ru: "Цена предложения в RTS Board", en: "Ask on RTS Board"}
    when: [short]
    price: {source: quote, field: ask, venues: [RTSBOARD], window: price day}
    adds_accrued: true
    fallback: true

  # Reading: the exceptions of clause 11 run in this order. The nearest unit value is never a later one.
  - id: fund-nav
    clause: "11.5"
    title: {ru: "Расчётная стоимость пая", en: "The fund's unit value"}
    when: [open or interval]
    price: {source: quote, field: nav, venues: [FUND], window: any day, stale_days: 35}

  # The text sets no condition of solvency here, so a credit event only warns.
  - id: primary-face
    clause: "11.1"
    title: {ru: "Номинал облигаций, купленных при размещении", en: "Face of bonds bought at placement"}
    when: [bond, primary]
    price: {source: face}
    adds_accrued: false  # Switch.
    fallback: true
    warn_on_credit_event: true

  - id: half-face
    clause: "11.2"
    title: {ru: "50% номинала", en: "50% of face"}
    when: [bond, not commercial, sound, not defaulted]
    price: {source: face, percent: 50, unless_offer_higher: true}
    adds_accrued: false  # Switch.
    fallback: true

  - id: commercial-cost
    clause: "11.2"
    title: {ru: "Цена покупки коммерческих облигаций", en: "Cost of a commercial bond"}
    when: [bond, commercial, sound, not defaulted, documented]
    price: {source: cost, unless_offer_higher: true, offer_against: mean}
    adds_accrued: false  # Switch.
    fallback: true

  - id: note-cost
    clause: "11.3"
    title: {ru: "Цена покупки векселя", en: "Cost of a promissory note"}
    when: [note, sound, documented]
    price: {source: cost, unless_offer_higher: true, offer_against: mean}
    fallback: true

  # Reading: an offer on file is open to every holder. A narrower one is an override for those accounts.
  - id: offer
    clause: "11.4"
    title: {ru: "Цена оферты", en: "Offer price"}
    when: [not open, not interval]
    price: {source: offer}
    adds_accrued: false  # Switch.
    fallback: true

  - id: deal-price
    clause: "17"
    title: {ru: "Цена сделки продажи", en: "Price of the short sale"}
    when: [short, documented]
    price: {source: cost}
    adds_accrued: false  # Switch.
    fallback: true

  - id: zero
    clause: "11"
    title: {ru: "Нулевая стоимость", en: "Zero"}
    price: {source: zero}
    fallback: true

metals:
  - id: metal
    clause: ""  # Reading: the text does not cover metals.
    title: {ru: "Последняя сделка с металлом на Московской бирже", en: "Last MOEX trade in the metal"}
    price: {source: quote, field: last, venues: [MOEX], window: the day or 30 days back}

currencies:
  clause: "19"
  source: central-bank
  central_bank_days_back: 15

money:
  cash_clause: "5"
  deposit_clause: "5"
  unsettled_clause: "14"

repo:
  clause: "14"
  line: unsettled-legs  # Switch: accrued.
  day_count: act/act  # Switch: act/365, act/360.

loans:
  day_count: act/act

# Reading: clause 15 refers to "13, 14" where it means 12 and 13.
derivatives:
  method: margin
  clause: "12, 13"
  margin_clause: "15"
  option_clause: "18"
  window: price day
  option_value: unless-margined  # Variation margin already holds a margined option's result. Switch: all.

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
