# Any Debian base with python3 and its venv module will do; `make image` makes one of its own.
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
ENV PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source
COPY requirements.txt ./
RUN python3 -m venv /opt/subpop \
    && /opt/subpop/bin/pip install --no-cache-dir --requirement requirements.txt
COPY pyproject.toml README.md LICENSE ./
COPY subpop_core subpop_core
COPY components components
COPY assets assets
# With "all", the image also reads Neo's formats and can use a Dask cluster.
ARG EXTRAS=all
RUN /opt/subpop/bin/pip install --no-cache-dir ".${EXTRAS:+[$EXTRAS]}" \
    && /opt/subpop/bin/pip uninstall --yes pip \
    && find /opt/subpop/lib -type d -name tests -prune -exec rm -r {} +

FROM ${BASE}
LABEL org.opencontainers.image.licenses=BSD-3-Clause
RUN useradd --uid 10001 --create-home subpop \
    && install -d -o subpop -g subpop -m 700 /workspace
COPY --from=build /opt/subpop /opt/subpop
ENV PATH=/opt/subpop/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    SUBPOP_HOST=0.0.0.0 \
    SUBPOP_PORT=8050 \
    SUBPOP_WORKSPACE=/workspace
USER 10001
WORKDIR /home/subpop
# Machine code is cached per kind of processor. On another kind, the server compiles at its start.
RUN python -c "from subpop_dashboard.workspace.queue.precompile import everything; everything()"
VOLUME /workspace
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s \
    CMD ["python", "-m", "subpop_dashboard.server.probe"]
CMD ["subpop", "serve"]
