<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.keycloakredwire</groupId>
    <artifactId>keycloak-redwire-libraries</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>keycloak-redwire-engine</artifactId>
  <name>keycloak-redwire-engine</name>
  <description>Lets a Java server accept RedWire logins as a Keycloak realm decides</description>

  <properties>
    <packages>engine</packages>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.keycloakredwire</groupId>
      <artifactId>keycloak-redwire-core</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>com.ongres.scram</groupId>
      <artifactId>scram-client</artifactId>
      <version>3.4</version>
    </dependency>
    <dependency>
      <groupId>com.nimbusds</groupId>
      <artifactId>nimbus-jose-jwt</artifactId>
      <version>10.11.1</version>
    </dependency>
    <dependency>
      <groupId>com.github.ben-manes.caffeine</groupId>
      <artifactId>caffeine</artifactId>
      <version>3.3.1</version>
    </dependency>
  </dependencies>
</project>
