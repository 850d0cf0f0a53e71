# A whole site: Redis, a leader and a standby, simulated robots and a feed of tasks.
# It needs REDIS_PASSWORD and PODWAVE_HTTP_TOKEN. Set PODWAVE_HTTP_WRITE_TOKEN as well to allow
# writes over HTTP. See docs/operations.md.

name: podwave

x-redis-url: &redis-url
  PODWAVE_REDIS_URL: redis://:${REDIS_PASSWORD:?set it to letters and digits}@redis:6379

x-podwave: &podwave
  build: .
  environment: *redis-url
  volumes: ["./deploy:/site:ro"]
  depends_on:
    redis: { condition: service_healthy }
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-dispatcher: &dispatcher
  <<: *podwave
  command: [serve, site.toml, --http, "0.0.0.0:8080"]
  environment:
    <<: *redis-url
    PODWAVE_HTTP_TOKEN: ${PODWAVE_HTTP_TOKEN:?set it to a secret for the live page and the metrics}
    PODWAVE_HTTP_WRITE_TOKEN: ${PODWAVE_HTTP_WRITE_TOKEN:-}
    PODWAVE_HTTP_HOSTS: leader,standby
  healthcheck:
    # Not /readyz: a standby is healthy too, and the two swap roles at a failover.
    test:
      - CMD
      - python
      - -c
      - import urllib.request as web; web.urlopen("http://127.0.0.1:8080/healthz", timeout=3)
    interval: 5s
    timeout: 5s
    start_period: 120s

services:
  redis:
    image: redis:7.4-alpine
    user: redis
    command:
      - redis-server
      - --port
      - "6379"
      - --requirepass
      - ${REDIS_PASSWORD:?}
      - --appendonly
      - "yes"
      - --maxmemory-policy
      - noeviction
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?}
    volumes: ["redis-data:/data"]
    ports: ["127.0.0.1:6379:6379"]
    healthcheck:
      test: [CMD-SHELL, redis-cli -p 6379 ping | grep -q PONG]
      interval: 2s
      timeout: 3s
      start_period: 60s
    restart: unless-stopped

  leader:
    <<: *dispatcher
    ports: ["127.0.0.1:8080:8080"]

  standby:
    <<: *dispatcher
    ports: ["127.0.0.1:8081:8080"]
    depends_on:
      leader: { condition: service_healthy }

  robots:
    <<: *podwave
    command: [simulate, site.toml]

  # Its tasks are made up, so real vehicles must never get them. The empty profile is active only
  # if no other is named.
  feed:
    <<: *podwave
    profiles: ["", demo]
    command: [submit, site.toml, tasks.csv, --pace, "1"]
    restart: "no"

  # Real vehicles in place of the simulated ones. First delete the tasks of an earlier trial:
  #   docker compose down --volumes
  #   docker compose --profile vda5050 up --scale robots=0
  mosquitto:
    profiles: [vda5050]
    image: eclipse-mosquitto:2
    user: mosquitto
    command: [mosquitto, -c, /mosquitto/config/mosquitto.conf]
    volumes: ["./deploy/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro"]
    ports: ["127.0.0.1:1883:1883"]
    healthcheck:
      test: [CMD, mosquitto_pub, -h, 127.0.0.1, -p, "1883", -t, health, -n]
      interval: 5s
      timeout: 3s
    restart: unless-stopped

  vda5050:
    <<: *podwave
    profiles: [vda5050]
    command: [vda5050, site.toml, --mqtt, "mqtt://mosquitto:1883"]
    depends_on:
      redis: { condition: service_healthy }
      mosquitto: { condition: service_healthy }

volumes:
  redis-data:
