#include "lab/port.h"

#include <errno.h>
#include <linux/filter.h>
#include <linux/if_packet.h>
#include <netinet/ip6.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lab/complain.h"

enum {
	SLOT_MIN = 2048,
	SLOT_HEADER = 128, /* at most */
	SLOT_COUNT = 2048,
	BLOCK_SIZE = 1 << 16,
	READ_BATCH = 64,
};

static int set_filter(int fd, bool link_local)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, offsetof(struct ether_header, ether_type)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ETHERTYPE_IPV6, 0, 3),
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, ETH_HLEN + offsetof(struct ip6_hdr, ip6_src)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 0xfe80, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, link_local ? UINT32_MAX : 0),
		BPF_STMT(BPF_RET | BPF_K, link_local ? 0 : UINT32_MAX),
	};
	struct sock_fprog program = { .len = ARRAY_SIZE(code), .filter = code };

	return setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof(program));
}

static int set_option(int fd, int name, int value)
{
	return setsockopt(fd, SOL_PACKET, name, &value, sizeof(value));
}

static int open_socket(struct port *port, bool link_local)
{
	struct sockaddr_ll all = { .sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL) };
	struct tpacket_req ring = { .tp_block_size = BLOCK_SIZE,
				    .tp_block_nr = port->slot_size * SLOT_COUNT / BLOCK_SIZE,
				    .tp_frame_size = port->slot_size,
				    .tp_frame_nr = SLOT_COUNT };
	int fd = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	void *memory;

	if (fd < 0)
		return -errno;
	port->fd = fd;

	/* Bypassing the queue also keeps what one port sends from reaching the other. */
	if (set_filter(fd, link_local) < 0 || set_option(fd, PACKET_QDISC_BYPASS, 1) < 0 ||
	    set_option(fd, PACKET_VERSION, TPACKET_V2) < 0 ||
	    setsockopt(fd, SOL_PACKET, PACKET_RX_RING, &ring, sizeof(ring)) < 0)
		return -errno;
	memory =
		mmap(NULL, port->slot_size * SLOT_COUNT, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (memory == MAP_FAILED)
		return -errno;
	port->ring = memory;
	return bind(fd, (struct sockaddr *)&all, sizeof(all)) < 0 ? -errno : 0;
}

void port_close(struct port *port)
{
	if (port->event)
		event_free(port->event);
	if (port->ring)
		munmap(port->ring, port->slot_size * SLOT_COUNT);
	if (port->fd > 0)
		close(port->fd);
	*port = (struct port){ 0 };
}

static void on_frames(evutil_socket_t fd, short what, void *ctx)
{
	struct port *port = ctx;
	usec_t now = lab_now();

	for (int i = 0; i < READ_BATCH; i++) {
		uint8_t *slot = port->ring + port->next * port->slot_size;
		struct tpacket2_hdr *header = (struct tpacket2_hdr *)slot;
		const struct sockaddr_ll *from = (void *)(slot + TPACKET_ALIGN(sizeof(*header)));

		if (!(__atomic_load_n(&header->tp_status, __ATOMIC_ACQUIRE) & TP_STATUS_USER))
			return;
		if (header->tp_len <= port->frame_max)
			port->receive(port->ctx, now,
				      &(struct port_frame){ from->sll_ifindex, header->tp_snaplen,
							    slot + header->tp_mac,
							    from->sll_pkttype == PACKET_OUTGOING });
		__atomic_store_n(&header->tp_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
		port->next = (port->next + 1) % SLOT_COUNT;
	}
}

int port_open(struct port *port, struct event_base *base, enum port_filter filter, int mtu,
	      port_receive_fn receive, void *ctx)
{
	int r;

	*port = (struct port){
		.receive = receive, .ctx = ctx, .frame_max = ETH_HLEN + mtu, .slot_size = SLOT_MIN
	};
	while (port->slot_size < SLOT_HEADER + port->frame_max)
		port->slot_size *= 2;
	r = open_socket(port, filter == PORT_LINK_LOCAL);
	if (r < 0)
		return complain_errno(r, "cannot open a packet socket");
	port->event = event_new(base, port->fd, EV_READ | EV_PERSIST, on_frames, port);
	if (!port->event || event_add(port->event, NULL) < 0)
		return complain_errno(-ENOMEM, "cannot watch a packet socket");
	return 0;
}

void port_send(const struct port *port, const struct port_frame *frames, int count)
{
	struct sockaddr_ll to[PORT_BATCH];
	struct mmsghdr messages[PORT_BATCH];
	struct iovec parts[PORT_BATCH];

	for (int i = 0; i < count; i++) {
		to[i] = (struct sockaddr_ll){ .sll_family = AF_PACKET,
					      .sll_ifindex = frames[i].ifindex };
		parts[i] = (struct iovec){ (void *)frames[i].data, frames[i].len };
		messages[i].msg_hdr = (struct msghdr){ .msg_name = &to[i],
						       .msg_namelen = sizeof(to[i]),
						       .msg_iov = &parts[i],
						       .msg_iovlen = 1 };
	}
	for (int done = 0; done < count;) {
		int sent = sendmmsg(port->fd, messages + done, count - done, 0);

		done += MAX(sent, 1);
	}
}
