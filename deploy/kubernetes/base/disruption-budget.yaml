# With one replica this holds up a node's drain until someone deletes the pod, at a time when the
# robots may stop.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: aspire-server
spec:
  minAvailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: aspire-server}
