# Three nodes for OpenMPI, over SSH or under Slurm. See docs/cluster.md.

x-node: &node
  image: ${SHOALMESH_IMAGE:-shoalmesh}
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  networks: [cluster]
  volumes:
    - data:/data
    - keys:/home/shoal/.ssh

services:
  node1: { <<: *node, hostname: node1 }
  node2: { <<: *node, hostname: node2 }
  node3: { <<: *node, hostname: node3 }

networks:
  cluster:
    internal: true

volumes:
  data:
  keys:
