# The gateway as a sidecar, for Kubernetes 1.30 or later. Replace both images and the app's port. See docs/deploy.md.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: guarded-app
spec:
  # Sessions live in memory. More replicas need Redis: see docs/redis.md.
  replicas: 1
  selector:
    matchLabels: { app: guarded-app }
  template:
    metadata:
      labels: { app: guarded-app }
    spec:
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 30
      securityContext:
        # Lets the gateway's user read the Secret. It applies to every volume of the pod.
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: gateway
          image: registry.example/shiro-gateway:0.1.0
          env:
            - { name: SHIRO_GATEWAY_UPSTREAM, value: "http://127.0.0.1:8080" }
            # The kubelet probes the pod's address. The Service and the NetworkPolicy leave this port out.
            - { name: SHIRO_GATEWAY_ADMIN_LISTEN, value: "0.0.0.0:9000" }
          ports:
            - { name: gateway, containerPort: 8000 }
            - { name: admin, containerPort: 9000 }
          volumeMounts:
            # No subPath: such a mount is never updated.
            - { name: config, mountPath: /etc/shiro-gateway, readOnly: true }
          startupProbe:
            httpGet: { path: /healthz, port: admin }
            periodSeconds: 2
            failureThreshold: 30
          livenessProbe:
            httpGet: { path: /healthz, port: admin }
            timeoutSeconds: 3
          readinessProbe:
            httpGet: { path: /readyz, port: admin }
            periodSeconds: 5
            timeoutSeconds: 3
          lifecycle:
            # Requests keep arriving until the Service has dropped the pod.
            preStop:
              sleep: { seconds: 5 }
          resources:
            requests: { cpu: 100m, memory: 128Mi }
            # Each Argon2 check in progress takes 64 MiB.
            limits: { memory: 768Mi }
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
        # Have it listen on 127.0.0.1 if it can. On 0.0.0.0 it answers at the pod's address, and only the NetworkPolicy guards it.
        - name: app
          image: registry.example/your-app:1.0
          lifecycle:
            # Outlasts the gateway's pause and drain.
            preStop:
              sleep: { seconds: 15 }
          securityContext:
            allowPrivilegeEscalation: false
      volumes:
        # A Secret and not a ConfigMap, since shiro.ini holds password hashes.
        - name: config
          secret:
            secretName: shiro-gateway
            defaultMode: 288 # 0440
---
apiVersion: v1
kind: Service
metadata:
  name: guarded-app
spec:
  selector: { app: guarded-app }
  ports:
    - { name: http, port: 80, targetPort: gateway }
---
# It has no effect unless the cluster's network plug-in enforces policies.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: guarded-app
spec:
  podSelector:
    matchLabels: { app: guarded-app }
  policyTypes: [Ingress]
  ingress:
    - ports:
        - { protocol: TCP, port: 8000 }
