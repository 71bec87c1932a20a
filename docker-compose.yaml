# The demo plant with Grafana: run `docker compose up`, then open http://localhost:3000.
# The default tokens are public, which is why every port is published on loopback alone. Set your own in a file `.env`.
services:
  twinscope:
    build:
      context: .
      target: backend
    command: ['serve', '--data', '/data', '--host', '0.0.0.0', '--mqtt-port', '1883', '--demo']
    environment:
      TWINSCOPE_TOKEN: ${TWINSCOPE_TOKEN:-demo-write-token}
      TWINSCOPE_READ_TOKEN: ${TWINSCOPE_READ_TOKEN:-demo-read-token}
    ports:
      - '127.0.0.1:8470:8470'
      - '127.0.0.1:${TWINSCOPE_MQTT_PORT:-1883}:1883'
    volumes:
      - twinscope-data:/data
    restart: unless-stopped

  grafana:
    build:
      context: .
      target: grafana
    environment:
      TWINSCOPE_URL: http://twinscope:8470
      TWINSCOPE_READ_TOKEN: ${TWINSCOPE_READ_TOKEN:-demo-read-token}
      GF_AUTH_ANONYMOUS_ENABLED: 'true'
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:-admin}
      GF_PLUGINS_PREINSTALL_DISABLED: 'true'
      GF_ANALYTICS_REPORTING_ENABLED: 'false'
    ports:
      - '127.0.0.1:3000:3000'
    volumes:
      - grafana-data:/var/lib/grafana
    depends_on:
      twinscope:
        condition: service_healthy
    restart: unless-stopped

volumes:
  twinscope-data:
  grafana-data:
