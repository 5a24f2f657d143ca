FROM python:3.12-slim AS build
RUN python -m venv /opt/otsenka
COPY requirements.txt /src/
RUN /opt/otsenka/bin/pip install --no-cache-dir -r /src/requirements.txt
COPY . /src
RUN /opt/otsenka/bin/pip install --no-cache-dir --no-deps /src

FROM python:3.12-slim
COPY --from=build /opt/otsenka /opt/otsenka
RUN useradd --create-home --uid 10001 otsenka
USER otsenka
WORKDIR /home/otsenka
ENV PATH=/opt/otsenka/bin:$PATH PYTHONUNBUFFERED=1
EXPOSE 8000
CMD ["gunicorn", "--config=python:config.gunicorn", "--bind=0.0.0.0:8000"]
