# One leads, and the other stands by.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: scheduler
spec:
  replicas: 2
  selector:
    matchLabels: { app: scheduler }
  template:
    metadata:
      labels: { app: scheduler }
    spec:
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app: scheduler }
      containers:
        - name: kindling
          image: kindling
          args: [scheduler, --metrics-host, 0.0.0.0, --metrics-port, "9090"]
          ports:
            - { name: http, containerPort: 9090 }
          # No limit on CPU: a leader that is throttled may lose its lease.
          resources:
            requests: { cpu: 500m, memory: 1Gi }
            limits: { memory: 1Gi }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: scheduler
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: scheduler }
