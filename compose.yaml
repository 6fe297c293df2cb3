# A small cluster. No port is published, so only these containers can reach the scheduler.
#
#   mkdir -p out
#   docker compose run --build --rm --user "$(id -u):$(id -g)" client
#   docker compose down
x-hazmap: &hazmap
  build: .
  init: true

services:
  scheduler:
    <<: *hazmap
    command: dask scheduler --no-dashboard

  worker:
    <<: *hazmap
    command: dask worker tcp://scheduler:8786 --nthreads 2 --no-dashboard
    depends_on: [scheduler]
    deploy: {replicas: 2}

  client:
    <<: *hazmap
    command: hazmap run alaska-2007 -o /data/alaska-2007 --scheduler tcp://scheduler:8786
    depends_on: [worker]
    volumes: [./out:/data]
    profiles: [client]
