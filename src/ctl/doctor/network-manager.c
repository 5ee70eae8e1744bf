/* NetworkManager takes over the interfaces that it is not told to leave alone. */
#include "ctl/doctor/check.h"

void doctor_check_network_manager(struct doctor *doctor)
{
	bool runs = false, interferes = false;

	for (int i = 0; i < doctor->port_count; i++) {
		const char *name = doctor->ports[i].name;
		int r = doctor->machine->ask_network_manager(name);

		runs |= r >= 0;
		if (r <= 0)
			continue;
		interferes = true;
		doctor_find(doctor, LEVEL_WARNING, "nm",
			    "NetworkManager manages %s, and may remove btdd's addresses and routes",
			    name);
		doctor_fix(doctor,
			   "write unmanaged-devices+=interface-name:%s under [keyfile] in "
			   "/etc/NetworkManager/conf.d/btdd.conf, and restart NetworkManager",
			   name);
	}
	if (runs && !interferes)
		doctor_find(doctor, LEVEL_OK, "nm", "NetworkManager leaves the radios alone");
}
