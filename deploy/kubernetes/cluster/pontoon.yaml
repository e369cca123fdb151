# Three instances that share the meshes, and keep them in etcd. They need the
# secrets pontoon-tls and pontoon-etcd-client-tls; see docs/deploying.md.
apiVersion: v1
kind: Service
metadata:
  name: pontoon
spec:
  selector: {app.kubernetes.io/name: pontoon}
  ports:
    - {name: grpc, port: 7460, targetPort: grpc}
---
# For Prometheus, and for the names by which the instances reach each other.
apiVersion: v1
kind: Service
metadata:
  name: pontoon-pods
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: pontoon}
  ports:
    - {name: grpc, port: 7460, targetPort: grpc}
    - {name: metrics, port: 7461, targetPort: metrics}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: pontoon
spec:
  replicas: 3
  serviceName: pontoon-pods
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: pontoon}
  template:
    metadata:
      labels: {app.kubernetes.io/name: pontoon}
    spec:
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 7460
        runAsGroup: 7460
        fsGroup: 7460
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: pontoon}
      containers:
        - name: pontoond
          image: pontoon:0.1.0
          env:
            - name: POD
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
          args:
            # The certificate must hold this name.
            - --advertise=$(POD).pontoon-pods:7460
            - --tls=/etc/pontoon/tls
            - --etcd=https://pontoon-etcd-0.pontoon-etcd:2379,https://pontoon-etcd-1.pontoon-etcd:2379,https://pontoon-etcd-2.pontoon-etcd:2379
            - --etcd-tls=/etc/pontoon/etcd
            - --log-format=json
          ports:
            - {name: grpc, containerPort: 7460}
            - {name: metrics, containerPort: 7461}
          # Up to five minutes, to load large meshes.
          startupProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 2
            timeoutSeconds: 2
          resources:
            requests: {cpu: 500m, memory: 512Mi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tls, mountPath: /etc/pontoon/tls, readOnly: true}
            - {name: etcd-tls, mountPath: /etc/pontoon/etcd, readOnly: true}
      volumes:
        - name: tls
          secret: {secretName: pontoon-tls, defaultMode: 0440}
        - name: etcd-tls
          secret: {secretName: pontoon-etcd-client-tls, defaultMode: 0440}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: pontoon
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: pontoon}
