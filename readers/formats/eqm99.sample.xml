<?xml version="1.0" encoding="utf-8"?>
<MICEX_DOC>
<DOC_REQUISITES DOC_DATE="2025-06-02" DOC_NO="1" DOC_TYPE_ID="EQM99"/>
<EQM99 ReportDate="2025-06-02">
<FIRM FirmID="MC0000100000"><TRDACC TrdAccId="L01+00000F01">
<RECORDS CurrencyId="SUR" OpeningBalance="60000.00" DebitSum="0" CreditSum="0" ClosingBalance="60000.00"/>
<RECORDS SecurityId="KEDR" OpeningBalance="500" DebitSum="0" CreditSum="0" ClosingBalance="500"/>
</TRDACC></FIRM>
</EQM99>
</MICEX_DOC>
