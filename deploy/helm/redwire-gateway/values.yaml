# docs/deployment.md has the steps, and docs/gateway.md explains the gateway's options.

image:
  # Required. Build it with: docker build --target gateway
  repository: ""
  # The chart's appVersion, if empty.
  tag: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

replicas: 2

realm:
  # Required. The realm as the gateway reaches it.
  url: ""
  # Allows an http URL.
  allowPlain: false
  # A ConfigMap whose ca.crt is trusted for Keycloak's certificate, in place of the JVM's authorities.
  caConfigMap: ""

engine:
  # RedDB's two ports, such as reddb:5050 and http://reddb:5000. Required unless there are routes.
  address: ""
  httpUrl: ""
  # Engines for single tenants, each written as for --route.
  routes: []
  # A ConfigMap whose ca.crt is trusted for an engine with TLS.
  caConfigMap: ""
  # Lets the realm open tables. Every table is then closed until it does, and the engine has no way back.
  managePolicies: false

secret:
  # Required. A Secret with the keys gateway.secret, shadow.secret and engine.token,
  # and with managePolicies also engine.password.
  name: ""
  # More of its keys, by variable. For example REDWIRE_PREVIOUS_SHADOW_SECRETS: previous.secret
  extraKeys: {}

tls:
  # A Secret with tls.crt and tls.key. Required unless allowPlain is set.
  secretName: ""
  allowPlain: false
  # A ConfigMap whose ca.crt names the authorities of client certificates.
  clientCaConfigMap: ""

# More options of `redwire gateway`, such as --audit=statements or --http.
extraArgs: []
# More variables, written as in a pod.
extraEnv: []

# After SIGTERM a pod accepts connections for delaySeconds, and lets open ones go on for timeoutSeconds more.
drain:
  delaySeconds: 5
  timeoutSeconds: 20

service:
  type: ClusterIP
  port: 5050
  annotations: {}

# Each pod has a volume of its own for the state folder.
state:
  size: 1Gi
  storageClass: ""

networkPolicy:
  # Lets only this release's gateways reach the engine.
  enabled: true
  # Required while enabled. The labels of the engine's pods.
  enginePodLabels: {}
  # The release's namespace, if empty.
  engineNamespace: ""
  # Others who may reach the engine, written as the peers of a NetworkPolicy.
  alsoAllow: []

resources:
  requests: { cpu: 250m, memory: 768Mi }
  limits: { memory: 768Mi }
javaOptions: -XX:MaxRAMPercentage=40 -XX:+ExitOnOutOfMemoryError

podSecurityContext:
  runAsNonRoot: true
  runAsUser: 999
  runAsGroup: 999
  fsGroup: 999
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: { type: RuntimeDefault }
podAnnotations: {}
podLabels: {}
nodeSelector: {}
tolerations: []
affinity: {}
