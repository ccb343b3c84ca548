# Three images from one file. docker-compose.yml picks each by its target.

FROM maven:3.9-eclipse-temurin-17 AS build
WORKDIR /src
COPY . .
RUN mvn -B -q -Dquick -Dmaven.test.skip package

FROM quay.io/keycloak/keycloak:26.7.5 AS keycloak
ENV KC_DB=postgres KC_FEATURES=declarative-ui
COPY --from=build /src/providers/keycloak-redwire.jar /opt/keycloak/providers/
COPY docker/realm.json /opt/keycloak/data/import/acme-realm.json
CMD ["start", "--import-realm"]

# RedDB is under the Business Source License 1.1. Read it before you pass this image on.
FROM rust:1.95-bookworm AS reddb-build
RUN apt-get update && apt-get install -y --no-install-recommends protobuf-compiler cmake
COPY scripts/install-engine /
RUN cp "$(/install-engine)/red" /red

FROM debian:bookworm-slim AS reddb
RUN useradd --system reddb && install -d -o reddb /data
COPY --from=reddb-build /red /usr/local/bin/red
COPY docker/start-reddb /usr/local/bin/
USER reddb
CMD ["start-reddb", "/data", "0.0.0.0:5050", "0.0.0.0:5000"]

FROM eclipse-temurin:17-jre AS gateway
RUN useradd --system redwire && install -d -o redwire /state
COPY --from=build /src/target/redwire.jar /opt/redwire.jar
USER redwire
ENV REDWIRE_STATE_DIR=/state
ENTRYPOINT ["java", "-jar", "/opt/redwire.jar"]
CMD ["gateway"]
