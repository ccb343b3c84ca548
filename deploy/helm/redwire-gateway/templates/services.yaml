apiVersion: v1
kind: Service
metadata:
  name: {{ include "gateway.name" . }}
  labels: {{- include "gateway.labels" . | nindent 4 }}
  annotations: {{- toYaml .Values.service.annotations | nindent 4 }}
spec:
  type: {{ .Values.service.type }}
  {{- if ne .Values.service.type "ClusterIP" }}
  # Keeps each client's address, which the audit trail, the limits and the realm's conditions use.
  externalTrafficPolicy: Local
  {{- end }}
  selector: {{- include "gateway.selector" . | nindent 4 }}
  ports:
    - { name: redwire, port: {{ .Values.service.port }}, targetPort: redwire }
---
# Health and metrics have no authentication, so they stay off the service that may face the outside.
apiVersion: v1
kind: Service
metadata:
  name: {{ include "gateway.name" . }}-pods
  labels: {{- include "gateway.labels" . | nindent 4 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {{- include "gateway.selector" . | nindent 4 }}
  ports:
    - { name: management, port: 9100, targetPort: management }
