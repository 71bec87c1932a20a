apiVersion: 1

datasources:
  - name: Twinscope
    # The dashboards and alert rules refer to this uid.
    uid: twinscope
    type: twinscope-twin-datasource
    access: proxy
    url: $TWINSCOPE_URL
    isDefault: true
    editable: true
    jsonData:
      workspaceId: CookiePlant
    secureJsonData:
      token: $TWINSCOPE_READ_TOKEN
