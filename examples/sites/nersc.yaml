# NERSC's Perlmutter: node hours, charged by QoS, over the partitions cpu (256 CPUs a node) and
# gpu (4 GPUs and 128 CPUs a node). See docs/policies.md for what belongs in slurm.conf.
offerings:
  - name: Perlmutter
    waldur_api_url: https://waldur.example.org/api/
    waldur_api_token: replace-me
    waldur_offering_uuid: 4e9c3f5a1d7b4c6e8f0a2b4d5cb3cf74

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
      usage_tres: allocated # a job pays for what it keeps from others
      qos_downscaled: overrun,shared_overrun # once the allocation is used up
      qos_paused: stopped
      qos_policy:
        default: debug
        allowed:
          [
            regular,
            interactive,
            shared_interactive,
            jupyter,
            debug,
            shared,
            preempt,
            debug_preempt,
            premium,
          ]
        # NERSC publishes priorities as words, from very low to very high. The figures are ours.
        catalogue:
          regular:
            priority: 1000
            max_wall: '24:00:00'
            max_submit_jobs_per_user: 5000
            preempt: &preemptible [preempt, debug_preempt, overrun, shared_overrun]
            flags: [DenyOnLimit]
          interactive:
            priority: 5000
            max_wall: '4:00:00'
            max_tres_per_job: { node: 4 }
            max_submit_jobs_per_user: 2
            max_jobs_per_user: 2
            flags: [DenyOnLimit]
          shared_interactive:
            priority: 5000
            max_wall: '4:00:00'
            max_tres_per_job: { node: 1, cpu: 128, gres/gpu: 2 }
            max_submit_jobs_per_user: 2
            max_jobs_per_user: 2
            flags: [DenyOnLimit]
          jupyter:
            priority: 5000
            max_wall: '6:00:00'
            max_tres_per_job: { node: 4 }
            max_submit_jobs_per_user: 1
            max_jobs_per_user: 1
            flags: [DenyOnLimit]
          debug:
            priority: 1000
            max_wall: '0:30:00'
            max_tres_per_job: { node: 8 }
            max_submit_jobs_per_user: 5
            max_jobs_per_user: 2
            flags: [DenyOnLimit]
          shared:
            priority: 1000
            max_wall: '24:00:00'
            max_tres_per_job: { node: 1, cpu: 128, gres/gpu: 2 }
            max_submit_jobs_per_user: 5000
            flags: [DenyOnLimit]
          preempt:
            priority: 1000
            max_wall: '24:00:00'
            max_tres_per_job: { node: 128 }
            max_submit_jobs_per_user: 5000
            preempt_mode: requeue
            preempt_exempt_time: '2:00:00'
            flags: [DenyOnLimit]
          debug_preempt:
            priority: 1000
            max_wall: '0:30:00'
            max_tres_per_job: { node: 2 }
            max_submit_jobs_per_user: 5
            max_jobs_per_user: 2
            preempt_mode: requeue
            preempt_exempt_time: '0:05:00'
            flags: [DenyOnLimit]
          premium:
            priority: 5000
            max_wall: '24:00:00'
            max_submit_jobs_per_user: 5
            preempt: *preemptible
            flags: [DenyOnLimit]
          overrun:
            priority: 1
            max_wall: '24:00:00'
            max_submit_jobs_per_user: 5000
            usage_factor: 0
            preempt_mode: requeue
            preempt_exempt_time: '2:00:00'
            flags: [DenyOnLimit]
          shared_overrun:
            priority: 1
            max_wall: '24:00:00'
            max_tres_per_job: { node: 1, cpu: 128, gres/gpu: 2 }
            max_submit_jobs_per_user: 5000
            usage_factor: 0
            preempt_mode: requeue
            preempt_exempt_time: '2:00:00'
            flags: [DenyOnLimit]
          # Not in `allowed`: realtime is by arrangement, and the next three are for login nodes.
          realtime:
            priority: 10000
            preempt: *preemptible
            flags: [DenyOnLimit]
          xfer:
            priority: 100
            max_wall: '48:00:00'
            max_tres_per_job: { node: 1 }
            max_submit_jobs_per_user: 100
            max_jobs_per_user: 15
            flags: [DenyOnLimit]
          cron:
            priority: 100
            max_wall: '24:00:00'
            max_tres_per_job: { node: 1 }
            flags: [DenyOnLimit]
          workflow:
            priority: 100
            max_wall: 90-00:00:00
            max_tres_per_job: { node: 1 }
            flags: [DenyOnLimit]
          stopped: { grp_submit_jobs: 0, flags: [DenyOnLimit] }

    backend_components:
      node_hours:
        label: Node hours
        measured_unit: hours
        accounting_type: limit
        unit_factor: 60
        charge:
          tres: node
          default_factor: 1
          rules: # the first that matches wins
            - { qos: [preempt], partition: [gpu], factor: 0.25, minimum_minutes: 120 }
            - { qos: [preempt], partition: [cpu], factor: 0.5, minimum_minutes: 120 }
            - { qos: [debug_preempt], partition: [gpu], factor: 0.25 }
            - { qos: [debug_preempt], partition: [cpu], factor: 0.5 }
            - { qos: [shared, shared_interactive], partition: [gpu], share_of: { gres/gpu: 4 } }
            - { qos: [shared, shared_interactive], partition: [cpu], share_of: { cpu: 256 } }
            # NERSC does not publish the raised factor.
            - { qos: [premium], factor: 2, raised: { after_percent: 20, factor: 4 } }
            - { qos: [regular, debug, interactive, jupyter, realtime], factor: 1 }
            - { qos: [overrun, shared_overrun, xfer, cron, workflow], factor: 0 }

      # For two pools that cannot be exchanged, use two components in place of node_hours:
      #
      # cpu_node_hours:
      #   label: CPU node hours
      #   measured_unit: hours
      #   accounting_type: limit
      #   unit_factor: 60
      #   charge: { tres: node, partitions: [cpu], default_factor: 1, rules: [...] }
      # gpu_node_hours:
      #   label: GPU node hours
      #   measured_unit: hours
      #   accounting_type: limit
      #   unit_factor: 60
      #   charge: { tres: node, partitions: [gpu], default_factor: 1, rules: [...] }
