format: 1
code: house
name: {ru: "Новая методика", en: "New methodology"}
notice_days: 0

steps:
  - id: market
    clause: "1"
    title: {ru: "Рыночная цена", en: "Market price"}
    price: {source: quote, field: market_price, venues: [MOEX], window: price day}
    adds_accrued: true

  - id: cost
    clause: "2"
    title: {ru: "Цена приобретения", en: "Cost"}
    when: [documented]
    price: {source: cost}
    adds_accrued: true
    fallback: true

metals:
  - id: metal
    clause: "3"
    title: {ru: "Последняя сделка", en: "Last trade"}
    price: {source: quote, field: last, venues: [MOEX], window: the day or 30 days back}

currencies:
  source: central-bank

repo:
  line: accrued

derivatives:
  method: not-covered
