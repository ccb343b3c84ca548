# Adds the provider JAR to a server that the Keycloak operator runs. Name your gateway image below,
# and merge this into your Keycloak resource. docs/deployment.md has the steps.
spec:
  # Keycloak must build itself with the JAR at each start.
  startOptimized: false
  unsupported:
    podTemplate:
      spec:
        initContainers:
          - name: redwire-provider
            image: registry.example.test/redwire-gateway:TAG
            command: [cp, /opt/keycloak-redwire.jar, /provider/keycloak-redwire.jar]
            securityContext:
              runAsNonRoot: true
              allowPrivilegeEscalation: false
              readOnlyRootFilesystem: true
              capabilities: { drop: [ALL] }
              seccompProfile: { type: RuntimeDefault }
            volumeMounts:
              - { name: redwire-provider, mountPath: /provider }
        containers:
          # The operator merges the first container into Keycloak's. One file is mounted, so other providers stay.
          - volumeMounts:
              - name: redwire-provider
                mountPath: /opt/keycloak/providers/keycloak-redwire.jar
                subPath: keycloak-redwire.jar
                readOnly: true
        volumes:
          - { name: redwire-provider, emptyDir: {} }
