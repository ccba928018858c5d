# Build from the project's root: docker build -f docker/Dockerfile -t rhpsc .
# The full image has a C compiler, for the tick. The one that runs needs none.
FROM python:3.11 AS build

COPY pyproject.toml README.md LICENSE /src/
COPY build_hook /src/build_hook
COPY rhpsc /src/rhpsc
COPY plant_sim /src/plant_sim
COPY examples /src/examples
RUN python -m venv /opt/venv && /opt/venv/bin/pip install --no-cache-dir /src

FROM python:3.11-slim

COPY --from=build /opt/venv /opt/venv
COPY examples /opt/examples
RUN useradd --create-home --uid 10001 rhpsc

ENV PATH=/opt/venv/bin:$PATH
USER rhpsc
WORKDIR /home/rhpsc
CMD ["rhpsc", "run"]
