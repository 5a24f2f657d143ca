<?xml version="1.0" encoding="utf-8"?>
<MICEX_DOC>
<DOC_REQUISITES DOC_DATE="2025-06-02" DOC_NO="1" DOC_TYPE_ID="CUX23"/>
<CUX23 ReportDate="2025-06-02">
<CURRPAIR CurrencyId="CNY" CoCurrencyId="RUB">
<SECURITY SecurityId="CNYRUB_TOM"><SETTLEDATE SettleDate="2025-06-03">
<MAINSEC MainSecurityId="CNYRUB_TOM">
<RECORDS TradeNo="501" TradeTime="11:00:00" BuySell="B" Price="11.0000" Quantity="2000.00" Value="22000.00" ExchComm="0.57" ITSComm="0" ClrComm="0.43" ClientCode="K001"/>
</MAINSEC><MAINSEC MainSecurityId="CNY_TODTOM">
<RECORDS TradeNo="503" RepoTradeNo="9" TradeTime="11:30:00" BuySell="B" Price="11.0040" Quantity="1000.00" Value="11004.00" ClientCode="K002"/>
</MAINSEC></SETTLEDATE></SECURITY>
<SECURITY SecurityId="CNYRUB_TOD"><SETTLEDATE SettleDate="2025-06-02"><MAINSEC MainSecurityId="CNY_TODTOM">
<RECORDS TradeNo="502" RepoTradeNo="9" TradeTime="11:30:00" BuySell="S" Price="11.0000" Quantity="1000.00" Value="11000.00" ExchComm="1.00" ClientCode="K002"/>
</MAINSEC></SETTLEDATE></SECURITY>
</CURRPAIR>
</CUX23>
</MICEX_DOC>
