# Check a file with:  agent validate -c FILE
# Every key is described in docs/settings.md.

# Billing months begin at midnight in this zone.
timezone: UTC
log_level: INFO
# The current month and the one before, which catches jobs that were accounted late.
reporting_periods: 2
# Never removed from an account, whatever Waldur says. * and ? are wildcards.
protected_users: [root]

offerings:
  - name: Example cluster # only for logs and --offering
    waldur_api_url: https://waldur.example.org/api/
    waldur_offering_uuid: 5d1c0a7e9b3f4c52a8e6017f2b94cd31
    # An API token or a personal access token. Keep this file readable by root alone.
    waldur_api_token: replace-me
    # Or keep it apart: waldur_api_token_file: /etc/waldur/waldur-token
    # Or leave the token out and sign in with OIDC:
    # oidc_token_url: https://login.example.org/realms/hpc/protocol/openid-connect/token
    # oidc_client_id: site-agent
    # oidc_client_secret: replace-me

    backend_type: slurm
    # One backend for each job. A job that has none is not done.
    order_processing_backend: slurm
    membership_sync_backend: slurm
    reporting_backend: slurm

    # Follow Waldur's events, so that an order takes seconds. Otherwise the agent polls.
    stomp_enabled: true

    backend_settings:
      # Accounts form a tree: root > c_<organisation> > p_<project> > a_<resource>.
      customer_prefix: c_
      project_prefix: p_
      allocation_prefix: a_
      # Every new user's default account. It must exist.
      default_account: root
      # The account's QoS in each of Waldur's states. Each must exist.
      qos_default: normal
      qos_downscaled: limited
      qos_paused: paused

    # The key is the component's type in Waldur and the TRES name in Slurm.
    backend_components:
      cpu:
        label: CPU
        measured_unit: k-hours
        accounting_type: limit # the customer orders an amount
        unit_factor: 60000 # CPU-minutes in 1,000 hours
      mem:
        label: Memory
        measured_unit: GB-hours
        accounting_type: usage # billed by use
        unit_factor: 61440 # MB-minutes in a GB-hour
        limit: 100000 # the same cap for every new allocation
