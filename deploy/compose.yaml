# A cluster on one machine. It publishes no port, and every connection needs the certificate.
#   cd deploy && ./make_certificates.sh certificates && mkdir shared
#   export GEODIST_USER="$(id -u):$(id -g)"
#   docker compose up --detach --build --scale worker=4
#   docker compose run --rm driver run example --out /shared/example --scheduler tls://scheduler:8786
x-geodist: &geodist
  image: geodist
  user: ${GEODIST_USER:-1000}
  working_dir: /shared
  volumes:
    - ./certificates:/certificates:ro
    - ./shared:/shared
  environment:
    GEODIST_CACHE: /shared/cache
    DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION: "True"
    DASK_DISTRIBUTED__COMM__TLS__CA_FILE: /certificates/ca.pem
    DASK_DISTRIBUTED__COMM__TLS__SCHEDULER__CERT: /certificates/cert.pem
    DASK_DISTRIBUTED__COMM__TLS__SCHEDULER__KEY: /certificates/key.pem
    DASK_DISTRIBUTED__COMM__TLS__WORKER__CERT: /certificates/cert.pem
    DASK_DISTRIBUTED__COMM__TLS__WORKER__KEY: /certificates/key.pem
    DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT: /certificates/cert.pem
    DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY: /certificates/key.pem

services:
  scheduler:
    <<: *geodist
    build: {context: .., dockerfile: deploy/Dockerfile}
    # The dashboard has no login, so it listens only inside its own container.
    command: [dask, scheduler, --protocol, tls, --port, "8786", --dashboard-address, "127.0.0.1:8787"]
  worker:
    <<: *geodist
    depends_on: [scheduler]
    restart: on-failure
    command: [dask, worker, "tls://scheduler:8786", --nthreads, "1", --memory-limit, 4GB, --dashboard-address, "127.0.0.1:0"]
  driver:
    <<: *geodist
    profiles: [driver]
    entrypoint: [geodist]
