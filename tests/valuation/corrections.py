"""One change of each kind to the clauses book. Each alters some figure of FRIDAY under some methodology."""

CORRECTIONS = {
    "price": {"quotes": "date,instrument,venue,board,market_price\n2024-03-29,PENNY,MOEX,TQBR,0.03"},
    "voided quote": {"quotes": "date,instrument,venue,board,void\n2024-02-15,STALE,MOEX,TQBR,yes"},
    "source of a conversion": {
        "quotes": "date,instrument,venue,board,market_price\n2024-03-19,OLD,MOEX,TQBR,9"
    },
    "target of a conversion": {
        "quotes": "date,instrument,venue,currency,market_price\n2024-03-28,NEW,MOEX,RUB,9"
    },
    "underlying": {"quotes": "date,instrument,venue,board,settle\n2024-03-29,SiM4,MOEX,RFUD,99000"},
    "currency pair": {"quotes": "date,instrument,venue,board,last\n2024-03-29,USD000UTSTOM,MOEX,CETS,99"},
    "rate": {"rates": "date,currency,nominal,rate\n2024-03-29,USD,1,99"},
    "rate for pence": {"rates": "date,currency,nominal,rate\n2024-03-29,GBP,1,99"},
    "trade": {"trades": "id,account,quantity\nT2,lots,21"},
    "trade moved past the date": {
        "trades": "id,account,trade_date,settle_date\nT4,lots,2024-04-04,2024-04-04"
    },
    "trade moved to another security": {"trades": "id,account,instrument\nT1,unsettled,PENNY"},
    "voided transfer": {"transfers": "id,account,void\n1,shares,yes"},
    "cash": {"cash": "id,account,date,currency,amount\n9,bonds,2024-01-11,RUB,5"},
    "repo": {"repos": "id,account,rate\nR4,repo-direct,20"},
    "loan": {"loans": "id,account,rate\nL1,loans,20"},
    "deposit": {"deposits": "id,account,end\nD1,currencies,2024-03-02"},
    "terms": {"instruments": "code,face\nQUIET,500"},
    "listing": {"listings": "instrument,venue,from,to\nDAY90,MOEX,2020-01-01,2024-03-01"},
    "coupon": {"coupons": "instrument,start,amount\nGOV,2023-12-06,50"},
    "face": {"faces": "instrument,date,face\nAMORT,2024-03-15,700"},
    "guarantor's event": {"events": "subject,kind,from,to\nWOUND,liquidation,2024-03-01,2024-03-02"},
    "offeror's event": {"events": "subject,kind,from\nBANK,liquidation,2024-03-01"},
    "offer": {"offers": "instrument,offeror,from,price\nPUT,LATE,2024-03-01,60"},
    "issuer's event": {"events": "subject,kind,from\nLATE,bankruptcy,2024-03-01"},
    "split": {"conversions": "instrument,date,into,ratio\nPRIVATE,2024-02-10,PRIVATE,2"},
    "calendar": {"calendar": "date,trading\n2024-03-29,no"},
    "assignment": {"assignments": "account,from,methodology\nshares,2024-03-01,pbs"},
    "closed account": {"accounts": "account,closed\nactions,2024-03-28"},
    "new account": {
        "accounts": "account,client,name,methodology\nnew,C1,Клиент 1,solid",
        "cash": "id,account,date,currency,amount\n1,new,2024-01-11,RUB,5",
    },
}
