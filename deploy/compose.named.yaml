# A scenario's federates, each in a service with an image of its own. Copy this file, and give it a service
# for each of yours. Every image is built FROM fedsim, and adds /study/scenario.yaml and that federate's program.
#
#   docker compose --file compose.named.yaml run --name fedsim-run plant
#   docker cp fedsim-run:/results .
#   docker compose --file compose.named.yaml down --volumes --remove-orphans

x-container: &container
  image: ${IMAGE:-fedsim}
  read_only: true
  tmpfs: ["/tmp:mode=1777,uid=65532,gid=65532"] # Docker gives it the mode of the image's folder
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 2m # time to save a checkpoint
  volumes: ["tls:/tls:ro"]

x-federate: &federate
  <<: *container
  entrypoint: [/fedsim, federate, /study/scenario.yaml, --rti, "rti:7411", --tls, /tls]
  volumes: ["tls:/tls:ro", "results:/results"]
  depends_on: [rti]

services:
  certs:
    <<: *container
    command: [certs, /tls, --host, rti, --force]
    volumes: ["tls:/tls"]

  rti:
    <<: *container
    command: [rti, --listen, ":7411", --tls, /tls, --drain, 100s]
    depends_on:
      certs: {condition: service_completed_successfully}

  # This one writes the result. If there is no network, leave that name out, and list this federate first.
  plant:
    <<: *federate
    image: ${PLANT_IMAGE:-plant}
    command: [--name, plant, --name, network]
    depends_on: [controller]

  controller:
    <<: *federate
    image: ${CONTROLLER_IMAGE:-controller}
    command: [--name, controller]

networks:
  default: {internal: true}

volumes:
  tls:
  results:
