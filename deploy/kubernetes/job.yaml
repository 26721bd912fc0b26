# One run, with a federate in each pod of an indexed Job. It needs rti.yaml, and a secret:
#
#   kubectl create secret generic fedsim-client --from-file=tls/ca.pem --from-file=tls/client.pem --from-file=tls/client.key
#
# Only rank 0 writes to the claim, but all the pods of a Job mount the same volumes.
#
# User 65532 must be able to write to the claim's volume. By default Kubernetes applies fsGroup only
# to ReadWriteOnce volumes, so unless the storage driver has fsGroupPolicy: File, make the volume's
# top folder that user's or group's, as with chown 65532:65532.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: fedsim-results
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: {storage: 10Gi}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: fedsim-run
spec:
  completionMode: Indexed
  # Both equal --federates, since all the ranks must run at once.
  completions: 4
  parallelism: 4
  backoffLimit: 0 # one rank can't start again alone; delete the Job and apply it again
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false # their variables would begin with FEDSIM_, as flags do
      terminationGracePeriodSeconds: 120 # time to save a checkpoint
      securityContext:
        runAsNonRoot: true
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: federate
          image: fedsim
          imagePullPolicy: IfNotPresent
          args:
            - federate
            - baseline
            - --federates=4
            - --programs # those that the scenario lists are dealt to the pods in turn, so the image must have them
            - --federation=fedsim-run
            - --checkpoint-every=5s
            - --continue
            - --rti=fedsim-rti:7411
            - --tls=/tls
          resources:
            requests: {cpu: "1", memory: 512Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tls, mountPath: /tls, readOnly: true}
            - {name: results, mountPath: /results}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tls
          secret: {secretName: fedsim-client, defaultMode: 288} # 0440
        - name: results
          persistentVolumeClaim: {claimName: fedsim-results}
        - name: tmp
          emptyDir: {}
