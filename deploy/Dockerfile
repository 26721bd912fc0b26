# The context is the folder of the Linux binaries:
#
#   make build && docker build --tag fedsim --file deploy/Dockerfile bin
#
# fedsim is static. FMUs need a C library, so for them add, say, --build-arg BASE=debian:stable-slim.
ARG BASE=scratch

# With no shell, this is the way to make a folder that the user owns.
FROM scratch AS folders
WORKDIR /empty

FROM $BASE
COPY --from=folders --chown=65532:65532 /empty /results
COPY --from=folders --chown=65532:65532 /empty /tls
COPY --from=folders --chown=65532:65532 /empty /tmp
COPY fedsim* /
ENV TMPDIR=/tmp
USER 65532:65532
EXPOSE 7411
ENTRYPOINT ["/fedsim"]
