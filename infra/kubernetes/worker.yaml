# It has no "replicas", which are the scaler's to set.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
spec:
  # An app's driver and tasks must be of one release, so the old workers drain before new ones start.
  strategy: { type: Recreate }
  selector:
    matchLabels: { app: worker }
  template:
    metadata:
      labels: { app: worker }
    spec:
      # Longer than --drain-timeout, so that the worker can hand back what has not ended by then.
      terminationGracePeriodSeconds: 630
      # The pod's first process then reaps what programs leave behind.
      shareProcessNamespace: true
      containers:
        - name: kindling
          image: kindling
          args: [worker, --metrics-host, 0.0.0.0, --metrics-port, "9090", --drain-timeout, 600s, --disk, 40g]
          ports:
            - { name: http, containerPort: 9090 }
          env:
            - name: KINDLING_SECRETS_KEY
              valueFrom: { secretKeyRef: { name: platform, key: KINDLING_SECRETS_KEY } }
          # A worker offers these cores and three quarters of this memory. Change scaler.yaml with them.
          # A pod sees the room on the node's disk and not its own limit, so --disk must stay below that. The rest is for
          # the files that tasks fetch, and for the cache, which takes an eighth of --disk.
          resources:
            requests: { cpu: "2", memory: 8Gi, ephemeral-storage: 50Gi }
            limits: { cpu: "2", memory: 8Gi, ephemeral-storage: 50Gi }
