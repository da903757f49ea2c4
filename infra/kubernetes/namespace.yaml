apiVersion: v1
kind: Namespace
metadata:
  name: kindling
  labels:
    pod-security.kubernetes.io/enforce: restricted
---
# Bind your cloud's role for the bucket to this.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: kindling
