# Keycloak on PostgreSQL, the gateway, and RedDB. It serves this machine only, without TLS.
# docs/deployment.md says how to write the secrets to .env.

x-service: &service
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  postgres:
    <<: *service
    image: postgres:17
    user: "999:999"
    environment:
      POSTGRES_USER: keycloak
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, keycloak]
      interval: 2s
      retries: 30
    volumes: [postgres:/var/lib/postgresql/data]
    networks: [keycloak-data]

  keycloak:
    <<: *service
    build: { context: ., target: keycloak }
    user: "1000:0"
    depends_on:
      postgres: { condition: service_healthy }
    environment:
      KC_DB_URL: jdbc:postgresql://postgres/keycloak
      KC_DB_USERNAME: keycloak
      KC_DB_PASSWORD: ${POSTGRES_PASSWORD:?}
      KC_HTTP_ENABLED: "true"
      # A full URL, so that the issuer is the same for browsers and for the gateway.
      KC_HOSTNAME: http://127.0.0.1:8080
      KC_BOOTSTRAP_ADMIN_USERNAME: admin
      KC_BOOTSTRAP_ADMIN_PASSWORD: ${KEYCLOAK_ADMIN_PASSWORD:?}
      GATEWAY_CLIENT_SECRET: ${GATEWAY_CLIENT_SECRET:?}
    healthcheck:
      test: [CMD, check-health, "9000", /health/ready]
      interval: 5s
      timeout: 5s
      start_period: 3m
    ports: ["127.0.0.1:8080:8080"]
    networks: [front, keycloak-data]

  gateway:
    <<: *service
    build: { context: ., target: gateway }
    user: "999:999"
    depends_on:
      keycloak: { condition: service_healthy }
      reddb: { condition: service_healthy }
    environment:
      REDWIRE_REALM_URL: http://keycloak:8080/realms/acme
      REDWIRE_ALLOW_PLAIN_KEYCLOAK: "true"
      REDWIRE_CLIENT_SECRET: ${GATEWAY_CLIENT_SECRET:?}
      REDWIRE_LISTEN: 0.0.0.0:5050
      REDWIRE_ALLOW_PLAIN_CLIENTS: "true"
      REDWIRE_MANAGEMENT: 0.0.0.0:9100
      REDWIRE_AUDIT: connections
      REDWIRE_ENGINE: reddb:5050
      REDWIRE_ENGINE_HTTP: http://reddb:5000
      REDWIRE_ENGINE_TOKEN: ${ENGINE_TOKEN:?}
      REDWIRE_SHADOW_SECRET: ${SHADOW_SECRET:?}
      REDWIRE_MANAGE_POLICIES: ${MANAGE_POLICIES:-false}
      REDWIRE_ENGINE_PASSWORD: ${ENGINE_ROOT_PASSWORD:?}
      # The realm has one tenant, so its admins may be the engine's.
      REDWIRE_ALLOW_SHARED_ADMIN: "true"
    healthcheck:
      test: [CMD, check-health, "9100", /health/ready]
      interval: 5s
      timeout: 5s
      start_period: 1m
    # Open connections get 20 s to end, and then the audit trail gets 10 s.
    stop_grace_period: 35s
    ulimits: { nofile: 65536 }
    ports: ["127.0.0.1:5050:5050", "127.0.0.1:9100:9100"]
    volumes: [gateway:/state]
    networks: [front, engine]

  reddb:
    <<: *service
    build: { context: ., target: reddb }
    user: "999:999"
    environment:
      RED_ADMIN_TOKEN: ${ENGINE_TOKEN:?}
      ROOT_PASSWORD: ${ENGINE_ROOT_PASSWORD:?}
    healthcheck:
      test: [CMD, check-health, "5000", /health/ready]
      interval: 5s
      timeout: 5s
      start_period: 1m
    stop_grace_period: 1m
    volumes: [reddb:/data]
    networks: [engine]

networks:
  front: {}
  keycloak-data: { internal: true }
  engine: { internal: true }

volumes:
  postgres: {}
  gateway: {}
  reddb: {}
