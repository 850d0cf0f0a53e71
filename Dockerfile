FROM python:3.12-slim AS build
RUN pip install --no-cache-dir uv==0.13.15
WORKDIR /source
COPY . .
RUN uv venv /opt/podwave \
 && uv pip install --python /opt/podwave/bin/python --compile-bytecode \
      --constraint requirements.lock ".[vda5050]"

FROM python:3.12-slim
COPY --from=build /opt/podwave /opt/podwave
RUN useradd --create-home --uid 10001 podwave
USER podwave
ENV PATH="/opt/podwave/bin:$PATH" NUMBA_CACHE_DIR=/home/podwave/kernels PYTHONUNBUFFERED=1
WORKDIR /site
COPY deploy/site.toml deploy/tasks.csv ./
# Compiles the kernels now, so that a container starts in seconds.
RUN podwave replay site.toml tasks.csv
EXPOSE 8080
ENTRYPOINT ["podwave"]
CMD ["--help"]
