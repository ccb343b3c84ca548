# Three images from one file. docker-compose.yml picks each by its target.

FROM maven:3.9-eclipse-temurin-17 AS build
WORKDIR /src
COPY . .
RUN mvn -B -q -Dquick -Dmaven.test.skip package

FROM quay.io/keycloak/keycloak:26.7.5 AS keycloak
ENV KC_DB=postgres KC_FEATURES=declarative-ui KC_HEALTH_ENABLED=true KC_METRICS_ENABLED=true
# With its cache of logins, Keycloak can miss a sign-out for its other clients.
ENV KC_SPI_USER_SESSIONS__INFINISPAN__USE_CACHES=false
COPY --from=build --chown=1000:0 /src/providers/keycloak-redwire.jar /opt/keycloak/providers/
USER 1000:0
# Keycloak knows the JAR of its build by the file's time, of which an image keeps only whole seconds.
RUN touch -m -d @1700000000 /opt/keycloak/providers/keycloak-redwire.jar && /opt/keycloak/bin/kc.sh build
COPY docker/check-health /usr/local/bin/
COPY docker/realm.json /opt/keycloak/data/import/acme-realm.json
CMD ["start", "--optimized", "--import-realm"]

# RedDB is under the Business Source License 1.1. Read it before you pass this image on.
FROM rust:1.95-bookworm AS reddb-build
RUN apt-get update && apt-get install -y --no-install-recommends protobuf-compiler cmake
COPY scripts/install-engine /
RUN cp "$(/install-engine)/red" /red

FROM debian:bookworm-slim AS reddb
RUN useradd --system --uid 999 reddb && install -d -o 999 -g 999 /data
COPY --from=reddb-build /red /usr/local/bin/red
COPY docker/start-reddb docker/check-health /usr/local/bin/
USER 999:999
CMD ["start-reddb", "/data", "0.0.0.0:5050", "0.0.0.0:5000"]

FROM eclipse-temurin:17-jre AS gateway
RUN useradd --system --uid 999 redwire && install -d -o 999 -g 999 /state
COPY --from=build /src/target/redwire.jar /opt/redwire.jar
# For deploy/keycloak-operator.yaml, which copies it into Keycloak's pods.
COPY --from=build /src/providers/keycloak-redwire.jar /opt/keycloak-redwire.jar
COPY docker/check-health /usr/local/bin/
USER 999:999
ENV REDWIRE_STATE_DIR=/state
ENTRYPOINT ["java", "-jar", "/opt/redwire.jar"]
CMD ["gateway"]
