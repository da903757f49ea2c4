apiVersion: apps/v1
kind: Deployment
metadata:
  name: api
spec:
  replicas: 2
  selector:
    matchLabels: { app: api }
  template:
    metadata:
      labels: { app: api }
    spec:
      containers:
        - name: kindling
          image: kindling
          args: [api, --host, 0.0.0.0]
          ports:
            - { name: http, containerPort: 8998 }
          env:
            - name: KINDLING_ADMIN_TOKEN
              valueFrom: { secretKeyRef: { name: platform, key: KINDLING_ADMIN_TOKEN } }
            - name: KINDLING_SECRETS_KEY
              valueFrom: { secretKeyRef: { name: platform, key: KINDLING_SECRETS_KEY } }
          resources:
            requests: { cpu: 250m, memory: 1Gi }
            limits: { memory: 1Gi }
          # Requests go on arriving until the Service has dropped the pod.
          lifecycle:
            preStop: { sleep: { seconds: 5 } }
---
apiVersion: v1
kind: Service
metadata:
  name: api
spec:
  selector: { app: api }
  ports:
    - { name: http, port: 8998, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: api
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: api }
