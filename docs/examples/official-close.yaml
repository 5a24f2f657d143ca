format: 1
code: official-close
name: {ru: "По цене закрытия", en: "Official close"}

steps:
  - id: moex-close
    clause: "1"
    title: {ru: "Цена закрытия на Московской бирже", en: "Official close on MOEX"}
    price: {source: quote, field: close, venues: [MOEX], window: the day or 90 days back}
    adds_accrued: true

  - id: spb-close
    clause: "2"
    title: {ru: "Цена закрытия на СПБ Бирже", en: "Official close on SPB"}
    price: {source: quote, field: close, venues: [SPB], window: the day or 90 days back}
    adds_accrued: true
    fallback: true

  # No step follows, so a security with no close anywhere has no value and blocks approval.
  - id: foreign-close
    clause: "3"
    title: {ru: "Цена закрытия на зарубежной бирже", en: "Close on any foreign venue"}
    price:
      source: quote
      field: close
      venues: [NASDAQ, NYSE, XETRA, EURONEXT, LSE, SSE, HKEX, TSE, TWSE]
      window: the day or 90 days back
      prefer: date
    adds_accrued: true
    fallback: true
