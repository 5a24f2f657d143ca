from django.db import migrations

METHODOLOGIES = """
INSERT INTO audit_changeset (actor, channel, reason) VALUES ('otsenka', 'setup', 'Methodologies that ship with Otsenka');
INSERT INTO clients_methodology (code, name) VALUES
    ('ivolga', 'Иволга Капитал'), ('solid', 'Солид'), ('pbs', 'Прайм Брокерский Сервис');
"""


class Migration(migrations.Migration):
    dependencies = [("clients", "0001_initial")]
    operations = [migrations.RunSQL(METHODOLOGIES)]
