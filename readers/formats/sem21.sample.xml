<?xml version="1.0" encoding="utf-8"?>
<MICEX_DOC>
<DOC_REQUISITES DOC_DATE="2025-06-02" DOC_NO="1" DOC_TYPE_ID="SEM21"/>
<SEM21 TradeDate="2025-06-02">
<SESSION SessionNo="3"><BOARD BoardId="TQBR">
<RECORDS SecurityId="KEDR" CurrencyId="SUR" NumTrades="310" Value="1210000.00" Open="120" Low="119.5" High="122.4" Close="122" LegalClosePrice="121.8" WAPrice="121" Bid="121.9" Offer="122.1" MarketPrice2="121" MarketPrice3="121.1"/>
<RECORDS SecurityId="OTHER" CurrencyId="SUR" NumTrades="1" Value="70.00" Close="7"/>
</BOARD><BOARD BoardId="TQCB">
<RECORDS SecurityId="MOST28" CurrencyId="SUR" NumTrades="0" Value="0" LegalClosePrice="97" Bid="97.1" Offer="97.6" AccInt="12.00" MarketPrice3="97.3"/>
</BOARD><BOARD BoardId="PTEQ">
<RECORDS SecurityId="KEDR" CurrencyId="SUR" NumTrades="1" Value="13000.00" Open="130" Close="130" WAPrice="130"/>
</BOARD><BOARD BoardId="EQRP">
<RECORDS SecurityId="KEDR" CurrencyId="SUR" NumTrades="4" Value="90000.00" Close="20.1"/>
</BOARD></SESSION>
<SESSION SessionNo="1"><BOARD BoardId="TQBR">
<RECORDS SecurityId="KEDR" CurrencyId="SUR" NumTrades="300" Value="1100000.00" Close="121.8" MarketPrice3="121.1"/>
</BOARD></SESSION>
<SESSION SessionNo="2"><BOARD BoardId="TQBR">
<RECORDS SecurityId="KEDR" CurrencyId="SUR" NumTrades="10" Value="110000.00" Open="121.7" Close="122"/>
</BOARD></SESSION>
</SEM21>
</MICEX_DOC>
