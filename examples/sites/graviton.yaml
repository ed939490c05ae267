# GRAVITON: four QoS by job size, and a priority for each group.
# See docs/policies.md for what belongs in slurm.conf and the submit plugin.
offerings:
  - name: GRAVITON
    waldur_api_url: https://waldur.example.org/api/
    waldur_api_token: replace-me
    waldur_offering_uuid: 2c7a1d3e9b5f4a4c8d6e0f2b3a91ad52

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
      organisations: # by slug in Waldur
        som: { priority: 10 }
        com: { priority: 10 }
        '*': { priority: 2 } # external users
      qos_downscaled: stopped
      qos_paused: stopped
      qos_policy:
        default: std
        catalogue:
          std:
            max_tres_per_job: { cpu: 8, node: 1 }
            max_wall: '12:00:00'
            flags: [DenyOnLimit]
          hep: &one_node
            max_tres_per_job: { cpu: 56, node: 1 }
            max_wall: '48:00:00'
            flags: [DenyOnLimit]
          cosmo: *one_node
          lattice:
            min_tres_per_job: { cpu: 57 }
            max_wall: '48:00:00'
            flags: [DenyOnLimit]
          stopped: { grp_submit_jobs: 0, flags: [DenyOnLimit] }

    backend_components:
      cpu:
        label: Core hours
        measured_unit: hours
        accounting_type: limit
        unit_factor: 60
