# KEDA keeps enough workers for the cores and for the memory that are wanted. Both count what runs as well as what
# waits, so they are zero only when no worker has work.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: worker
spec:
  scaleTargetRef: { name: worker }
  minReplicaCount: 0
  maxReplicaCount: 20
  pollingInterval: 5
  cooldownPeriod: 300
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleDown: { stabilizationWindowSeconds: 300 }
  # Each target is what one worker offers.
  triggers:
    - type: metrics-api
      name: cores
      metricType: AverageValue
      metadata:
        url: http://api.kindling.svc:8998/v1/workers/wanted
        valueLocation: cores
        targetValue: "2"
        authMode: bearer
      authenticationRef: { name: scaler }
    - type: metrics-api
      name: memory
      metricType: AverageValue
      metadata:
        url: http://api.kindling.svc:8998/v1/workers/wanted
        valueLocation: memoryBytes
        targetValue: "6442450944"
        authMode: bearer
      authenticationRef: { name: scaler }
---
# The secret holds a viewer's token, which can be made only once the API runs.
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: scaler
spec:
  secretTargetRef:
    - { parameter: token, name: scaler, key: token }
