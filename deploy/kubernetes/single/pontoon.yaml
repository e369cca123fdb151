# One instance, with its database on a volume. It needs the secret pontoon-tls;
# see docs/deploying.md.
apiVersion: v1
kind: Service
metadata:
  name: pontoon
spec:
  selector: {app.kubernetes.io/name: pontoon}
  ports:
    - {name: grpc, port: 7460, targetPort: grpc}
---
# For Prometheus. Apart, so that exposing the service does not expose the metrics.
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
  # A second would have a database of its own. For more, see ../cluster.
  replicas: 1
  serviceName: pontoon-pods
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
      containers:
        - name: pontoond
          image: pontoon:0.1.0
          args:
            - --data-dir=/var/lib/pontoon/pontoon-data
            - --tls=/etc/pontoon/tls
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
            - {name: data, mountPath: /var/lib/pontoon}
            - {name: tls, mountPath: /etc/pontoon/tls, readOnly: true}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: tls
          secret: {secretName: pontoon-tls, defaultMode: 0440}
        - name: scratch
          emptyDir: {}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 5Gi}
