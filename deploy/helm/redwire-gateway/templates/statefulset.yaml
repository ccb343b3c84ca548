{{- $keys := include "gateway.secretKeys" . | fromYaml -}}
{{- $authorities := include "gateway.authorities" . | fromYaml -}}
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: {{ include "gateway.name" . }}
  labels: {{- include "gateway.labels" . | nindent 4 }}
spec:
  serviceName: {{ include "gateway.name" . }}-pods
  replicas: {{ .Values.replicas }}
  podManagementPolicy: Parallel
  selector:
    matchLabels: {{- include "gateway.selector" . | nindent 6 }}
  template:
    metadata:
      labels: {{- merge (include "gateway.labels" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      annotations: {{- toYaml .Values.podAnnotations | nindent 8 }}
    spec:
      automountServiceAccountToken: false
      # The gateway reads each REDWIRE_ variable as an option, and a service named redwire would set some.
      enableServiceLinks: false
      # After the drain, the audit trail gets 10 s.
      terminationGracePeriodSeconds: {{ add .Values.drain.delaySeconds .Values.drain.timeoutSeconds 15 }}
      securityContext: {{- toYaml .Values.podSecurityContext | nindent 8 }}
      imagePullSecrets: {{- toYaml .Values.image.pullSecrets | nindent 8 }}
      nodeSelector: {{- toYaml .Values.nodeSelector | nindent 8 }}
      tolerations: {{- toYaml .Values.tolerations | nindent 8 }}
      affinity: {{- toYaml .Values.affinity | nindent 8 }}
      containers:
        - name: gateway
          image: "{{ required "Set image.repository to the gateway image that you built." .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}"
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args: {{- include "gateway.args" . | nindent 12 }}
          env:
            - name: JDK_JAVA_OPTIONS
              value: {{ quote .Values.javaOptions }}
            {{- range $variable, $key := $keys }}
            - name: {{ $variable }}_FILE
              value: /etc/redwire/secret/{{ $key }}
            {{- end }}
            {{- with .Values.extraEnv }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          ports:
            - { name: redwire, containerPort: 5050 }
            - { name: management, containerPort: 9100 }
          startupProbe:
            httpGet: { path: /health/live, port: management }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /health/live, port: management }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /health/ready, port: management }
            periodSeconds: 2
            timeoutSeconds: 2
          resources: {{- toYaml .Values.resources | nindent 12 }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          # Whole folders, since Kubernetes does not update a file that is mounted by subPath.
          volumeMounts:
            - { name: state, mountPath: /state }
            - { name: tmp, mountPath: /tmp }
            - { name: secret, mountPath: /etc/redwire/secret, readOnly: true }
            {{- if .Values.tls.secretName }}
            - { name: tls, mountPath: /etc/redwire/tls, readOnly: true }
            {{- end }}
            {{- range $option, $_ := $authorities }}
            - { name: {{ $option }}, mountPath: /etc/redwire/{{ $option }}, readOnly: true }
            {{- end }}
      volumes:
        - name: tmp
          emptyDir: {}
        - name: secret
          secret:
            secretName: {{ required "Set secret.name to the Secret that holds the gateway's secrets." .Values.secret.name | quote }}
            defaultMode: 0440
            items:
              {{- range values $keys | uniq | sortAlpha }}
              - { key: {{ quote . }}, path: {{ quote . }} }
              {{- end }}
        {{- with .Values.tls.secretName }}
        - name: tls
          secret:
            secretName: {{ quote . }}
            defaultMode: 0440
        {{- end }}
        {{- range $option, $name := $authorities }}
        - name: {{ $option }}
          configMap:
            name: {{ quote $name }}
        {{- end }}
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        {{- with .Values.state.storageClass }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests:
            storage: {{ quote .Values.state.size }}
