# For "promtool test rules". Each alert is checked once while quiet and once while firing.
rule_files: [btdd-alerts.yml]

tests:
  - name: BtddChainCut
    interval: 1m
    input_series:
      - {series: 'btdd_chain_cut{node="3",street="Elm",side="east",last_node="4"}', values: 1x5}
      - {series: 'btdd_chain_cut{node="4",street="Elm",side="east",last_node="4"}', values: 1x5}
    alert_rule_test:
      - {alertname: BtddChainCut, eval_time: 30s}
      - alertname: BtddChainCut
        eval_time: 2m
        exp_alerts:
          - exp_labels: {street: Elm, side: east, last_node: "4", severity: critical}
            exp_annotations: {summary: "Elm is cut east of node 4"}

  - name: BtddChainBroken
    interval: 1m
    input_series:
      - {series: 'btdd_chain_broken{node="0",street="Elm",pole="4"}', values: 1x5}
      - {series: 'btdd_chain_broken{node="1",street="Elm",pole="4"}', values: 1x5}
    alert_rule_test:
      - {alertname: BtddChainBroken, eval_time: 30s}
      - alertname: BtddChainBroken
        eval_time: 2m
        exp_alerts:
          - exp_labels: {street: Elm, pole: "4", severity: critical}
            exp_annotations: {summary: "Traffic on Elm ends at node 4, and there is no way round"}

  - name: BtddPoleFault
    interval: 1m
    input_series:
      - {series: 'btdd_pole_fault{node="0",street="Elm",pole="4",reason="deaf"}', values: 1x5}
      - {series: 'btdd_pole_fault{node="1",street="Elm",pole="4",reason="deaf"}', values: 1x5}
      - {series: 'btdd_pole_fault{node="1",street="Elm",pole="6",reason="mended"}', values: 1x5}
    alert_rule_test:
      - {alertname: BtddPoleFault, eval_time: 30s}
      - alertname: BtddPoleFault
        eval_time: 2m
        exp_alerts:
          - exp_labels: {street: Elm, pole: "4", reason: deaf, severity: warning}
            exp_annotations: {summary: "Node 4 of Elm has a fault: deaf"}

  - name: BtddNodeUnreachable
    interval: 1m
    input_series:
      - {series: 'btdd_unreachable_nodes{node="3",street="Elm"}', values: 1x9}
      - {series: 'btdd_chain_connected{node="3",street="Elm"}', values: 0x3 1x5}
      - {series: 'btdd_ready{node="3",street="Elm"}', values: 1x9}
    alert_rule_test:
      - {alertname: BtddNodeUnreachable, eval_time: 3m}
      - alertname: BtddNodeUnreachable
        eval_time: 7m
        exp_alerts:
          - exp_labels: {street: Elm, severity: critical}
            exp_annotations: {summary: "A pole of Elm is out of reach"}

  - name: BtddNoExit
    interval: 1m
    input_series:
      - {series: 'btdd_exit_reachable{node="3",street="Elm",prefix="::/0"}', values: 1x3 0x5}
    alert_rule_test:
      - {alertname: BtddNoExit, eval_time: 3m}
      - alertname: BtddNoExit
        eval_time: 7m
        exp_alerts:
          - exp_labels: {street: Elm, prefix: "::/0", severity: critical}
            exp_annotations: {summary: "A pole of Elm has no exit for ::/0"}

  - name: BtddUplinkDown
    interval: 1m
    input_series:
      - {series: 'btdd_exit_listed{node="0",street="Elm",prefix="::/0"}', values: 1x9}
      - {series: 'btdd_exit_offered{node="0",street="Elm",prefix="::/0"}', values: 1x3 0x5}
    alert_rule_test:
      - {alertname: BtddUplinkDown, eval_time: 3m}
      - alertname: BtddUplinkDown
        eval_time: 7m
        exp_alerts:
          - exp_labels: {node: "0", street: Elm, prefix: "::/0", severity: warning}
            exp_annotations: {summary: "Node 0 of Elm has no route of its own for ::/0"}

  - name: BtddDown
    interval: 1m
    input_series:
      - {series: 'btdd_up{instance="pole4"}', values: 1 0 1 1 0x5}
    alert_rule_test:
      - {alertname: BtddDown, eval_time: 3m}
      - alertname: BtddDown
        eval_time: 7m
        exp_alerts:
          - exp_labels: {instance: pole4, severity: critical}
            exp_annotations: {summary: "btdd does not answer on pole4, so no blockage there is repaired"}

  - name: BtddMetricsStale
    interval: 1m
    input_series:
      - {series: 'node_textfile_mtime_seconds{instance="pole4",file="/var/btdd.prom"}', values: 0x10}
      - {series: 'node_textfile_mtime_seconds{instance="pole4",file="/var/apt.prom"}', values: 0x10}
    alert_rule_test:
      - {alertname: BtddMetricsStale, eval_time: 4m}
      - alertname: BtddMetricsStale
        eval_time: 6m
        exp_alerts:
          - exp_labels: {instance: pole4, file: /var/btdd.prom, severity: warning}
            exp_annotations: {summary: "btdd-metrics.timer has stopped on pole4"}

  - name: BtddNotReady
    interval: 1m
    input_series:
      - {series: 'btdd_ready{node="4",street="Elm"}', values: 0x10}
      - {series: 'btdd_ready{node="3",street="Elm"}', values: 1x10}
    alert_rule_test:
      - {alertname: BtddNotReady, eval_time: 4m}
      - alertname: BtddNotReady
        eval_time: 6m
        exp_alerts:
          - exp_labels: {node: "4", street: Elm, severity: warning}
            exp_annotations: {summary: "Node 4 of Elm has not joined the chain"}

  - name: BtddRadioFault
    interval: 1m
    input_series:
      - {series: 'btdd_radio_up{node="4",street="Elm",radio="east"}', values: 0x5}
      - {series: 'btdd_radio_up{node="4",street="Elm",radio="west"}', values: 1x5}
    alert_rule_test:
      - {alertname: BtddRadioFault, eval_time: 1m}
      - alertname: BtddRadioFault
        eval_time: 3m
        exp_alerts:
          - exp_labels: {node: "4", street: Elm, radio: east, severity: warning}
            exp_annotations: {summary: "The east radio of node 4 of Elm does not work"}

  - name: BtddLongDetour
    interval: 1m
    input_series:
      - {series: 'btdd_bypassed_nodes{node="4",street="Elm"}', values: 1x40 0 1x70}
    alert_rule_test:
      - {alertname: BtddLongDetour, eval_time: 70m}
      - alertname: BtddLongDetour
        eval_time: 105m
        exp_alerts:
          - exp_labels: {street: Elm, severity: warning}
            exp_annotations: {summary: "Elm has been on a detour for an hour"}

  - name: BtddNoDetour
    interval: 1m
    input_series:
      - {series: 'btdd_on_path{node="4",street="Elm"}', values: 1x60}
      - {series: 'btdd_link_active{node="4",street="Elm",peer="5",side="east"}', values: 1x60}
      - {series: 'btdd_link_active{node="4",street="Elm",peer="6",side="east"}', values: 0x60}
      - {series: 'btdd_link_active{node="4",street="Elm",peer="7",side="east"}', values: 0x60}
      - {series: 'btdd_link_blocked{node="4",street="Elm",peer="5",side="east"}', values: 0x60}
      - {series: 'btdd_link_blocked{node="4",street="Elm",peer="6",side="east"}', values: 1x60}
      - {series: 'btdd_link_blocked{node="4",street="Elm",peer="7",side="east"}', values: 0x19 1x40}
    alert_rule_test:
      - {alertname: BtddNoDetour, eval_time: 45m}
      - alertname: BtddNoDetour
        eval_time: 55m
        exp_alerts:
          - exp_labels: {node: "4", street: Elm, severity: warning}
            exp_annotations: {summary: "Node 4 of Elm has no open standby link to the east"}

  - name: BtddLinkDegraded
    interval: 1m
    input_series:
      - {series: 'btdd_link_active{node="4",street="Elm",peer="5",side="east"}', values: 1x20}
      - {series: 'btdd_link_active{node="4",street="Elm",peer="6",side="east"}', values: 0x20}
      - {series: 'btdd_link_degraded{node="4",street="Elm",peer="5",side="east"}', values: 1x20}
      - {series: 'btdd_link_degraded{node="4",street="Elm",peer="6",side="east"}', values: 1x20}
    alert_rule_test:
      - {alertname: BtddLinkDegraded, eval_time: 10m}
      - alertname: BtddLinkDegraded
        eval_time: 16m
        exp_alerts:
          - exp_labels: {node: "4", street: Elm, peer: "5", side: east, severity: warning}
            exp_annotations: {summary: "Node 4 of Elm loses frames on its link to 5"}

  - name: BtddFlapping
    interval: 1m
    input_series:
      - {series: 'btdd_switches_total{node="4",street="Elm"}', values: 0+10x30}
      - {series: 'btdd_switches_total{node="3",street="Elm"}', values: 0+4x30}
    alert_rule_test:
      - {alertname: BtddFlapping, eval_time: 10m}
      - alertname: BtddFlapping
        eval_time: 25m
        exp_alerts:
          - exp_labels: {node: "4", street: Elm, severity: warning}
            exp_annotations: {summary: "Node 4 of Elm changes its path more than six times a minute"}

  - name: BtddStreetFilesDiffer
    interval: 1m
    input_series:
      - {series: 'btdd_info{node="4",street="Elm",street_hash="a"}', values: 1x40}
      - {series: 'btdd_info{node="3",street="Elm",street_hash="b"}', values: 1x40}
      - {series: 'btdd_info{node="0",street="Oak",street_hash="c"}', values: 1x40}
      - {series: 'btdd_info{node="1",street="Oak",street_hash="c"}', values: 1x40}
    alert_rule_test:
      - {alertname: BtddStreetFilesDiffer, eval_time: 20m}
      - alertname: BtddStreetFilesDiffer
        eval_time: 35m
        exp_alerts:
          - exp_labels: {street: Elm, severity: warning}
            exp_annotations: {summary: "The nodes of Elm have different street files"}

  - name: BtddMessagesRejected
    interval: 1m
    input_series:
      - {series: 'btdd_messages_rejected_total{node="4",street="Elm",reason="key"}', values: 0+60x20}
      - {series: 'btdd_messages_rejected_total{node="4",street="Elm",reason="replay"}', values: 0 0 100x18}
    alert_rule_test:
      - {alertname: BtddMessagesRejected, eval_time: 5m}
      - alertname: BtddMessagesRejected
        eval_time: 15m
        exp_alerts:
          - exp_labels: {node: "4", street: Elm, reason: key, severity: warning}
            exp_annotations: {summary: "Node 4 of Elm rejects control messages: key"}

  - name: BtddReloadFailed
    interval: 1m
    input_series:
      - {series: 'btdd_reload_failures_total{node="4",street="Elm"}', values: 0x5 1x30}
    alert_rule_test:
      - {alertname: BtddReloadFailed, eval_time: 30m}
      - alertname: BtddReloadFailed
        eval_time: 8m
        exp_alerts:
          - exp_labels: {node: "4", street: Elm, severity: warning}
            exp_annotations: {summary: "Node 4 of Elm refused its new configuration"}
