from django.db import migrations

VENUES = """
INSERT INTO audit_changeset (actor, channel, reason) VALUES ('otsenka', 'setup', 'Venues that ship with Otsenka');
INSERT INTO marketdata_venue (code, name) VALUES
    ('MOEX', 'Московская биржа'), ('SPB', 'СПБ Биржа'), ('RTSBOARD', 'RTS Board'),
    ('NSD', 'Ценовой центр НРД'), ('RUDATA', 'RU DATA'), ('FUND', 'Управляющая компания фонда'),
    ('NASDAQ', 'Nasdaq'), ('NYSE', 'New York Stock Exchange'), ('XETRA', 'Xetra'), ('EURONEXT', 'Euronext'),
    ('LSE', 'London Stock Exchange'), ('SSE', 'Shanghai Stock Exchange'), ('HKEX', 'Hong Kong Exchanges'),
    ('TSE', 'Tokyo Stock Exchange'), ('TWSE', 'Taiwan Stock Exchange');
"""


class Migration(migrations.Migration):
    dependencies = [("marketdata", "0001_initial")]
    operations = [migrations.RunSQL(VENUES)]
