connectors:
  - name: readings
    kind: http
    url: ${env:READINGS_URL}
    componentTypes: [plant.room]
