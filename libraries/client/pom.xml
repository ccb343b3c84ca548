<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.keycloakredwire</groupId>
    <artifactId>keycloak-redwire-libraries</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>keycloak-redwire-client</artifactId>
  <name>keycloak-redwire-client</name>
  <description>Signs in to a Keycloak realm, keeps its tokens fresh, and connects to RedDB</description>

  <properties>
    <packages>client</packages>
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
      <groupId>com.nimbusds</groupId>
      <artifactId>oauth2-oidc-sdk</artifactId>
      <version>11.39</version>
    </dependency>
    <dependency>
      <groupId>org.bouncycastle</groupId>
      <artifactId>bcpkix-jdk18on</artifactId>
      <version>1.87</version>
    </dependency>
  </dependencies>
</project>
