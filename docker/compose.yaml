name: polyseek

x-polyseek: &polyseek
  image: polyseek:local
  pull_policy: never
  volumes: ["workspace:/workspace"]
  init: true
  restart: unless-stopped
  stop_grace_period: 40s

x-password: &password
  # One for the app, Prefect and MLflow. If this is empty, they share a random one and print it in their logs.
  POLYSEEK_APP_PASSWORD: ${POLYSEEK_APP_PASSWORD:-}

x-health: &health
  interval: 10s
  timeout: 10s
  start_period: 120s

services:
  prefect:
    <<: *polyseek
    # Only one service may build the image that they share.
    build: {context: .., dockerfile: docker/Dockerfile}
    command: [up, --service, prefect, --host, 0.0.0.0, --prefect-port, "4200"]
    ports: ["127.0.0.1:4200:4200"]
    environment:
      <<: *password
      # The service `flows` calls it by this name, and finds its password in the workspace.
      POLYSEEK_APP_HOSTS: prefect
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:4200/api/health')"]

  mlflow:
    <<: *polyseek
    command: [up, --service, mlflow, --host, 0.0.0.0, --mlflow-port, "5000"]
    ports: ["127.0.0.1:5000:5000"]
    environment: *password
    depends_on: [prefect]
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:5000/health')"]

  flows:
    <<: *polyseek
    command: [up, --service, flows, --interval, 1h]
    environment:
      PREFECT_API_URL: http://prefect:4200/api
    depends_on:
      prefect: {condition: service_healthy}
    healthcheck:
      <<: *health
      test: [CMD, python, -m, polyseek, status, --workspace, /workspace]

  app:
    <<: *polyseek
    command: [up, --service, app, --host, 0.0.0.0, --app-port, "8750"]
    ports: ["127.0.0.1:8750:8750"]
    environment:
      <<: *password
      POLYSEEK_MLFLOW_UI: http://127.0.0.1:5000
    depends_on: [prefect]
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8750/health')"]

volumes:
  workspace:
