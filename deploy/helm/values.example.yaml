image:
  repository: registry.example.test/redwire-gateway
realm:
  url: https://sso.example.test/realms/acme
engine:
  address: reddb:5050
  httpUrl: http://reddb:5000
  managePolicies: true
secret:
  name: redwire
tls:
  secretName: redwire-tls
networkPolicy:
  enginePodLabels:
    app.kubernetes.io/name: reddb
