# docker compose -f docker/compose.yaml up --build --exit-code-from simulator
services:
  daemon:
    build: {context: .., dockerfile: docker/Dockerfile}
    # --insecure is safe here only because the network is internal and no port is published.
    command: ["rhpsc", "serve", "/opt/examples/tank_model.toml", "--bind", "tcp://0.0.0.0:5757", "--insecure", "--arm"]
    init: true
    networks: [rig]

  simulator:
    build: {context: .., dockerfile: docker/Dockerfile}
    command: ["plant-sim", "/opt/examples/tank_model.toml", "--connect", "tcp://daemon:5757"]
    init: true
    depends_on: [daemon]
    networks: [rig]

networks:
  rig:
    internal: true
