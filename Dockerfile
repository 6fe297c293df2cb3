# One image for the client, the scheduler and the workers: see docs/cluster.md.
FROM python:3.12-slim-bookworm

# rasterio's wheel leaves libexpat to the system.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 hazmap \
    && install -d -o hazmap /data

COPY pyproject.toml README.md LICENSE /src/
COPY hazmap /src/hazmap
COPY configs /src/configs
# hadolint ignore=DL3013
RUN pip install --no-cache-dir "/src[s3]" && rm -rf /src

USER 1000
WORKDIR /data
# A small run compiles the kernels into the user's cache. Another kind of processor compiles them again.
RUN hazmap run example --set sites.grid.spacing=0.5 -o /tmp/example && rm -rf /tmp/example

CMD ["hazmap", "--help"]
