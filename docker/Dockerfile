# Build from the project's root: docker build -f docker/Dockerfile -t rhpsc .
FROM python:3.11-slim

COPY pyproject.toml README.md LICENSE /src/
COPY rhpsc /src/rhpsc
COPY plant_sim /src/plant_sim
COPY examples /opt/examples
RUN python -m venv /opt/venv && /opt/venv/bin/pip install --no-cache-dir /src
RUN useradd --create-home --uid 10001 rhpsc

ENV PATH=/opt/venv/bin:$PATH
USER rhpsc
WORKDIR /home/rhpsc
CMD ["rhpsc", "run"]
