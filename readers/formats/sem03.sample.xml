<?xml version="1.0" encoding="utf-8"?>
<MICEX_DOC>
<DOC_REQUISITES DOC_DATE="2025-06-02" DOC_NO="1" DOC_TYPE_ID="SEM03"/>
<SEM03 TradeDate="2025-06-02">
<SESSION SessionNo="1"><FIRM FirmID="MC0000100000"><CURRENCY CurrencyId="SUR">
<BOARD BoardId="TQBR"><SETTLEDATE SettleDate="2025-06-03"><SECURITY SecurityId="KEDR"><TRDACC TrdAccId="L01+00000F01">
<RECORDS TradeNo="501" TradeTime="10:01:00" BuySell="B" Price="120.5" Quantity="40" Value="4820.00" Amount="4820.00" ExchComm="0.28" ClrComm="0.20" ClientCode="K001" Details="4500 000001"/>
<RECORDS TradeNo="501" TradeTime="10:01:00" BuySell="S" Price="120.5" Quantity="40" Value="4820.00" Amount="4820.00" ExchComm="0.28" ClrComm="0.20" ClientCode="K002"/>
<RECORDS TradeNo="502" TradeTime="10:02:00" BuySell="B" Price="121" Quantity="10" Value="1210.00" Amount="1210.00" ExchComm="0.07"/>
</TRDACC></SECURITY></SETTLEDATE></BOARD>
<BOARD BoardId="TQCB"><SETTLEDATE SettleDate="2025-06-03"><SECURITY SecurityId="MOST28"><TRDACC TrdAccId="L01+00000F01">
<RECORDS TradeNo="503" TradeTime="12:30:00" BuySell="B" Price="97.2" Quantity="5" Value="4860.00" AccInt="61.65" Amount="4921.65" ExchComm="0.49" ClientCode="K001"/>
</TRDACC></SECURITY></SETTLEDATE></BOARD>
<BOARD BoardId="EQRP"><SETTLEDATE SettleDate="2025-06-09"><SECURITY SecurityId="KEDR"><TRDACC TrdAccId="L01+00000F01">
<RECORDS TradeNo="504" TradeTime="15:00:00" BuySell="S" TradeType="R" Price="100" Quantity="365" Value="36500.00" Amount="36500.00" RepoValue="36500.00" RepoRate="20" RepoPeriod="7" OutStandingReturnValue="36640.00" ExchComm="1.10" ClientCode="K002"/>
</TRDACC></SECURITY></SETTLEDATE></BOARD>
</CURRENCY></FIRM></SESSION>
</SEM03>
</MICEX_DOC>
