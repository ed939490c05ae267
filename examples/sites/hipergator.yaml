# HiPerGator: a group invests in cores and memory, and may burst to nine times as much.
# See docs/policies.md for what belongs in slurm.conf.
offerings:
  - name: HiPerGator
    waldur_api_url: https://waldur.example.org/api/
    waldur_api_token: replace-me
    waldur_offering_uuid: 1b6f0c2d8a4e4f3b9c7d5e1a2f809c41

    backend_type: slurm
    order_processing_backend: slurm
    membership_sync_backend: slurm
    reporting_backend: slurm

    backend_settings:
      customer_prefix: org_
      project_prefix: proj_
      allocation_prefix: ''
      # A default association on root would let members run outside the policy.
      default_account_policy: individual
      qos_downscaled: stopped
      qos_paused: stopped
      qos_policy:
        catalogue:
          stopped: { grp_submit_jobs: 0, flags: [DenyOnLimit] }
        pools: [cpu, mem]
        per_allocation:
          - priority: 36000 # the investment, named like the account, and the default
            max_wall: 31-00:00:00
            flags: [DenyOnLimit]
          - suffix: -b # the burst
            pool_factor: 9
            # pool_cap: { cpu: 4000, mem: 14400000 }
            priority: 900
            max_wall: 4-00:00:00
            flags: [DenyOnLimit]

    backend_components:
      cpu:
        label: CPU cores
        measured_unit: cores
        accounting_type: limit
        unit_factor: 1
      mem:
        label: Memory
        measured_unit: MB
        accounting_type: limit
        unit_factor: 1
