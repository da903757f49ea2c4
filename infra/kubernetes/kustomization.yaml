# docs/deployment.md says what to change here, and how to apply it.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: kindling

resources: [namespace.yaml, redis.yaml, api.yaml, scheduler.yaml, worker.yaml, scaler.yaml]

images:
  - name: kindling
    newName: registry.example.com/kindling
    newTag: 0.1.0

configMapGenerator:
  - name: settings
    literals:
      - KINDLING_STORAGE_URL=s3://kindling/platform
      - AWS_REGION=us-east-1

secretGenerator:
  # REDIS_PASSWORD, KINDLING_ADMIN_TOKEN and KINDLING_SECRETS_KEY. Each role gets only those that it needs.
  - name: platform
    envs: [platform.env]
  # AWS_* variables. The file may be empty if the service account has a role.
  - name: storage
    envs: [storage.env]

patches:
  - path: role.yaml
    target: { kind: Deployment }
