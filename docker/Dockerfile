# From the top of the checkout: docker build -f docker/Dockerfile -t waldur-site-agent .
FROM node:22-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json tsconfig.json ./
RUN npm ci --ignore-scripts
COPY scripts scripts
COPY src src
COPY plugins plugins
RUN npm run build && npm prune --omit=dev --ignore-scripts

# Slurm's programs must match the cluster's version, so a site adds its own on top of this.
FROM node:22-bookworm-slim
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
RUN for bin in dist/src/cli/bin/*.js; do ln -s "/app/$bin" "/usr/local/bin/$(basename "$bin" .js)"; done \
  && ln -s agent /usr/local/bin/waldur_site_agent \
  && ln -s agent /usr/local/bin/waldur-site-agent \
  && install -d -o 1000 -g 1000 /var/lib/waldur-site-agent

ENV STATE_DIRECTORY=/var/lib/waldur-site-agent
USER 1000:1000
HEALTHCHECK --interval=60s --timeout=10s CMD ["waldur_site_healthz", "--liveness-only"]
ENTRYPOINT ["waldur_site_agent"]
CMD ["--help"]
