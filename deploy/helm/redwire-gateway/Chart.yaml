apiVersion: v2
name: redwire-gateway
description: The gateway that lets RedDB drivers connect as their Keycloak user
type: application
version: 0.1.0
appVersion: "0.1.0"
