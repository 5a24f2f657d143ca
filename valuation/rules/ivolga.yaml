# Ivolga Capital: the valuation of securities in a brokerage client's portfolio.
# Each lot takes the first step whose conditions hold and that yields a price.
format: 1
code: ivolga
name: {ru: "Иволга Капитал", en: "Ivolga Capital"}
notice_days: 0

steps:
  - id: level-1
    clause: {ru: "2, уровень 1", en: "2, level 1"}
    title: {ru: "Рыночная цена 3 на дату оценки", en: "Market Price 3 on the day"}
    when: [listed]
    price: {source: quote, field: market_price, venues: [MOEX, SPB], window: the day}
    adds_accrued: true

  # An older MOEX price beats a newer SPB one: the text turns to SPB only where MOEX has none.
  - id: level-2
    clause: {ru: "2, уровень 2", en: "2, level 2"}
    title: {ru: "Последняя рыночная цена 3 за 90 дней", en: "Latest Market Price 3 within 90 days"}
    when: [listed]
    price: {source: quote, field: market_price, venues: [MOEX, SPB], window: 90 days back, prefer: venue}
    adds_accrued: true
    fallback: true

  - id: default
    clause: "6"
    title: {ru: "Дефолт или банкротство эмитента", en: "Default, or the issuer's bankruptcy"}
    when: [troubled]
    price: {source: zero}
    fallback: true

  # Reading: the source lot's value is frozen on the conversion date, accrued coupon included.
  - id: conversion
    clause: "5"
    title: {ru: "Стоимость конвертированных бумаг", en: "Value of the converted securities"}
    when: [converted, not ever-priced]
    price: {source: conversion}
    fallback: true

  - id: level-3-cost
    clause: {ru: "2, уровень 3", en: "2, level 3"}
    title: {ru: "Цена приобретения", en: "Cost"}
    when: [listed, documented]
    price: {source: cost, accrete_discount_bonds: true}
    adds_accrued: true
    fallback: true

  - id: level-3-face
    clause: {ru: "2, уровень 3", en: "2, level 3"}
    title: {ru: "Номинальная стоимость", en: "Face value"}
    when: [listed]
    price: {source: face}
    adds_accrued: true
    fallback: true

  - id: unlisted-cost
    clause: "3"
    title: {ru: "Цена приобретения необращающихся бумаг", en: "Cost of an unlisted security"}
    when: [documented]
    price: {source: cost, accrete_discount_bonds: true}
    adds_accrued: true  # Switch: clause 3 itself is silent on accrued coupon.
    fallback: true

  - id: unlisted-face
    clause: "3"
    title: {ru: "Номинал необращающихся бумаг", en: "Face value of an unlisted security"}
    price: {source: face}
    adds_accrued: true  # Switch, as above.
    fallback: true

metals:
  - id: metal
    clause: ""  # Reading: the text does not cover metals.
    title: {ru: "Последняя сделка с металлом на Московской бирже", en: "Last MOEX trade in the metal"}
    price: {source: quote, field: last, venues: [MOEX], window: the day or 30 days back}

# Reading: the text names no exchange rate.
currencies:
  source: central-bank
  central_bank_days_back: 15

repo:
  clause: "4.1, 4.2"
  line: accrued
  day_count: act/act  # Switch: act/365, act/360.

loans:
  day_count: act/act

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
