# Put config.yaml beside this file, readable by user 1000, and run: docker compose up --detach
services:
  agent:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    command:
      [--mode, all, --config-file, /etc/waldur-site-agent/config.yaml, --listen, '0.0.0.0:9464']
    restart: unless-stopped
    init: true
    stop_grace_period: 30s
    read_only: true
    cap_drop: [ALL]
    tmpfs: [/tmp]
    ports: ['127.0.0.1:9464:9464']
    volumes:
      - ./config.yaml:/etc/waldur-site-agent/config.yaml:ro
      - state:/var/lib/waldur-site-agent

volumes:
  state:
