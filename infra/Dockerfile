# One image for every role. From the repository's root: docker build -f infra/Dockerfile -t kindling .
FROM node:24-bookworm-slim AS build
WORKDIR /build
COPY . .
# This also builds dist/.
RUN npm ci --no-audit --no-fund
RUN npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:24-bookworm-slim
WORKDIR /opt/kindling
COPY --from=build /build/package.json /build/LICENSE ./
COPY --from=build /build/node_modules node_modules
COPY --from=build /build/bin bin
COPY --from=build /build/dist dist
COPY --from=build /build/examples examples
# Nothing is written outside /tmp, so the rest may be read-only.
ENV XDG_CACHE_HOME=/tmp/cache
# The image's user "node", by number, since Kubernetes cannot tell from a name that it is not root.
USER 1000:1000
EXPOSE 8998 9090
ENTRYPOINT ["node", "/opt/kindling/bin/kindling.js"]
CMD ["--help"]
