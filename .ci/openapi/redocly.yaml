# Redocly's default rules, with each warning made an error.
extends: [recommended-strict]
telemetry: "off"
rules:
  info-license: "off" # the API is its owner's, and the config does not say on what terms
  info-license-strict: "off"
  operation-4xx-response: "off" # the two probes refuse nobody
