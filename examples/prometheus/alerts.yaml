# docs/operations.md says what to do about each. They expect a scrape job named waldur-site-agent.
groups:
  - name: waldur-site-agent
    rules:
      - alert: WaldurAgentDown
        expr: up{job="waldur-site-agent"} == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: 'The agent at {{ $labels.instance }} does not answer'

      - alert: WaldurAgentPassOverdue
        expr: time() - waldur_site_agent_last_success_timestamp_seconds > 3 * waldur_site_agent_period_seconds
        for: 15m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.offering }} has had no good pass over {{ $labels.agent_job }} for three periods'

      - alert: WaldurAgentRemovalsHeld
        expr: waldur_site_agent_held_removals > 0
        labels: { severity: critical }
        annotations:
          summary: '{{ $value }} removals are held in {{ $labels.offering }}, and will be made unless Waldur is corrected'

      - alert: WaldurAgentItemsFailing
        expr: waldur_site_agent_failures > 0
        for: 2h
        labels: { severity: warning }
        annotations:
          summary: '{{ $value }} items keep failing in {{ $labels.agent_job }} of {{ $labels.offering }}'

      - alert: WaldurAgentBrokerAway
        expr: waldur_site_agent_broker_connected == 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.offering }} gets no events and is polling'

      - alert: WaldurAgentBacklog
        expr: waldur_site_agent_queue_depth > 100
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: '{{ $value }} targets wait in {{ $labels.agent_job }} of {{ $labels.offering }}'
