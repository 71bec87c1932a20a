apiVersion: 1

providers:
  - name: Twinscope
    type: file
    orgId: 1
    folder: Twinscope
    allowUiUpdates: true
    options:
      path: /etc/grafana/provisioning/dashboards/twinscope
