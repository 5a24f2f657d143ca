<?xml version="1.0" encoding="utf-8"?>
<MICEX_DOC>
<DOC_REQUISITES DOC_DATE="2025-06-02" DOC_NO="1" DOC_TYPE_ID="EQM06"/>
<EQM06 ReportDate="2025-06-02">
<FIRM FirmID="MC0000100000"><CURRENCY CurrencyId="RUR"><INFTYPE InfType="3">
<SETTLEDATE SettleDate="2025-06-03"><BOARD BoardId="TQBR"><SECURITY SecurityId="KEDR" ISIN="RU000A0ZZZ17">
<RECORDS TradeNo="501" TradeDate="2025-06-02" BuySell="B" Price="120.5" Quantity="40" Value="4820.00" Amount="4820.00" ExchComm="0.28" ClrComm="0.20" ITSComm="0.12" ClientCode="K001" ClientDetails="4500 000001"/>
</SECURITY></BOARD></SETTLEDATE>
<SETTLEDATE SettleDate="2025-06-02"><BOARD BoardId="EQRP"><SECURITY SecurityId="KEDR">
<RECORDS TradeNo="504" TradeDate="2025-06-02" RepoPart="1" BuySell="S" Price="100" Quantity="365" Value="36500.00" Amount="36500.00" ExchComm="1.10" ClientCode="K002"/>
</SECURITY></BOARD></SETTLEDATE>
<SETTLEDATE SettleDate="2025-06-09"><BOARD BoardId="EQRP"><SECURITY SecurityId="KEDR">
<RECORDS TradeNo="504" TradeDate="2025-06-02" RepoPart="2" BuySell="B" Price="100.3836" Quantity="365" Value="36640.00" Amount="36640.00" ClientCode="K002"/>
</SECURITY></BOARD></SETTLEDATE>
</INFTYPE></CURRENCY></FIRM>
</EQM06>
</MICEX_DOC>
