# A daemon and three federates, each in its own container, over TLS. After make build, in this folder:
#
#   docker compose build
#   SCENARIO=baseline docker compose run --name fedsim-run rank-0
#   docker cp fedsim-run:/results .
#   docker compose down --volumes --remove-orphans
#
# The federates that a scenario lists are dealt to the three in turn, so IMAGE must have their programs.
# compose.named.yaml gives each an image of its own.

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
  depends_on: [rti]
  volumes: ["tls:/tls:ro", "results:/results"]
  environment:
    FEDSIM_RTI: rti:7411
    FEDSIM_TLS: /tls
    FEDSIM_FEDERATES: 3
    FEDSIM_PROGRAMS: "true"
    FEDSIM_SET: # the caller's, if there is one

services:
  certs:
    <<: *container
    build: {context: ../bin, dockerfile: ../deploy/Dockerfile}
    command: [certs, /tls, --host, rti, --force]
    volumes: ["tls:/tls"]

  rti:
    <<: *container
    command: [rti, --listen, ":7411", --tls, /tls, --drain, 100s]
    depends_on:
      certs: {condition: service_completed_successfully}

  rank-0:
    <<: *federate
    command: [federate, "${SCENARIO:-baseline}", --rank, "0"]
    depends_on: [rank-1, rank-2]

  rank-1:
    <<: *federate
    command: [federate, "${SCENARIO:-baseline}", --rank, "1"]

  rank-2:
    <<: *federate
    command: [federate, "${SCENARIO:-baseline}", --rank, "2"]

networks:
  default: {internal: true}

volumes:
  tls:
  results:
