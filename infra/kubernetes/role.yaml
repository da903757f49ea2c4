# What the API, the schedulers and the workers have in common. It is merged into each of their Deployments.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  template:
    spec:
      serviceAccountName: kindling
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: kindling
          envFrom:
            - configMapRef: { name: settings }
            - secretRef: { name: storage }
          env:
            - name: REDIS_PASSWORD
              valueFrom: { secretKeyRef: { name: platform, key: REDIS_PASSWORD } }
            - name: KINDLING_REDIS_URL
              value: redis://:$(REDIS_PASSWORD)@redis:6379
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 150
          # It asks nothing of Redis or the storage, whose outages a restart would not mend.
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
      volumes:
        - name: tmp
          emptyDir: {}
