# Three members of etcd, for Pontoon alone. They need the secret
# pontoon-etcd-tls; see docs/deploying.md.
apiVersion: v1
kind: Service
metadata:
  name: pontoon-etcd
spec:
  clusterIP: None
  # No member is ready until it has found the others.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: pontoon-etcd}
  ports:
    - {name: client, port: 2379, targetPort: client}
    - {name: peer, port: 2380, targetPort: peer}
    - {name: metrics, port: 2381, targetPort: metrics}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: pontoon-etcd
spec:
  replicas: 3
  serviceName: pontoon-etcd
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: pontoon-etcd}
  template:
    metadata:
      labels: {app.kubernetes.io/name: pontoon-etcd}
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
            matchLabels: {app.kubernetes.io/name: pontoon-etcd}
      containers:
        - name: etcd
          image: quay.io/coreos/etcd:v3.5.21
          command: [etcd]
          env:
            - name: POD
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
          args:
            - --name=$(POD)
            - --data-dir=/var/lib/etcd/data
            - --initial-cluster=pontoon-etcd-0=https://pontoon-etcd-0.pontoon-etcd:2380,pontoon-etcd-1=https://pontoon-etcd-1.pontoon-etcd:2380,pontoon-etcd-2=https://pontoon-etcd-2.pontoon-etcd:2380
            - --initial-advertise-peer-urls=https://$(POD).pontoon-etcd:2380
            - --advertise-client-urls=https://$(POD).pontoon-etcd:2379
            - --listen-client-urls=https://0.0.0.0:2379
            - --listen-peer-urls=https://0.0.0.0:2380
            - --listen-metrics-urls=http://0.0.0.0:2381
            # Otherwise every old value stays, until the quota stops all writes.
            - --auto-compaction-mode=periodic
            - --auto-compaction-retention=10m
            - --quota-backend-bytes=4294967296
            - --client-cert-auth
            - --trusted-ca-file=/etc/etcd/tls/ca.crt
            - --cert-file=/etc/etcd/tls/tls.crt
            - --key-file=/etc/etcd/tls/tls.key
            - --peer-client-cert-auth
            - --peer-trusted-ca-file=/etc/etcd/tls/ca.crt
            - --peer-cert-file=/etc/etcd/tls/tls.crt
            - --peer-key-file=/etc/etcd/tls/tls.key
          ports:
            - {name: client, containerPort: 2379}
            - {name: peer, containerPort: 2380}
            - {name: metrics, containerPort: 2381}
          # /health fails without a quorum, which no restart would bring back.
          livenessProbe:
            tcpSocket: {port: peer}
            initialDelaySeconds: 60
          readinessProbe:
            httpGet: {path: /health, port: metrics}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: {cpu: 250m, memory: 512Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /var/lib/etcd}
            - {name: tls, mountPath: /etc/etcd/tls, readOnly: true}
      volumes:
        - name: tls
          secret: {secretName: pontoon-etcd-tls, defaultMode: 0440}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: pontoon-etcd
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: pontoon-etcd}
