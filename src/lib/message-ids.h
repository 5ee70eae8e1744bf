/* The MESSAGE_ID of each event that has an entry in systemd/btdd.catalog. */
#pragma once

#define ID_EPISODE "cef5175549ae4f4b98619d1d366b133d"
#define ID_PATH "2ec36ba80e3b47048febc9d77e4b207c"
#define ID_CUT "22d21490d2b14b1d844681a1b144392d"
#define ID_LINK "57300a57939f491489dd567dd9f50894"
#define ID_RADIO "392e2c75be754fd19f44e3d76e544a91"
#define ID_MTU "c285b08bb8624750b33fa18cb8a1ac9b"
#define ID_MAC "44ceeede0bac40dba1b3e02a7fadfa48"
#define ID_NEIGHBOUR "6b1f0c7e93a44d5f8e27c5d0a1b94e36"
#define ID_WIRING "d83a52f1c6e04b79a0f4397be25c8d14"
#define ID_ROUTES "cea3b85e7b23499daebf7c1214bd249f"
#define ID_GUARD "9e4c1d7a52b84f06a3d8c7e0615f2b94"
#define ID_REJECTED "413f8ac513114bef8838e80882d29348"
#define ID_STALL "5d46506011ad409191afba0e08cc06dc"
#define ID_RELOAD "c928725822cb4d0daab7a85cac71dae6"
#define ID_ROLLOUT "7a1d4e90b35c4c28a6f2d81e5c09b7f3"
#define ID_RELOAD_FAILED "f4dc4bccd0ce463093d2974fddb8c35f"
