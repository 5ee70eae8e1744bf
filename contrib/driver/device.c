// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* The module, and the character device through which the air drives its radios. */
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/nospec.h>
#include <linux/poll.h>

#include "driver.h"

#define BTD_QUEUED_FRAMES_MAX 1024

struct btd_air {
	struct sk_buff_head outbox;
	wait_queue_head_t readable;
	struct mutex lock; /* one write at a time */
	struct btd_radio *radios[BTD_AIR_MAX_RADIOS];
};

int btd_air_send(struct btd_radio *radio, struct btd_msg *msg, const struct sk_buff *frame)
{
	struct btd_air *air = radio->air;
	unsigned int len = frame ? frame->len : 0;
	struct sk_buff *skb;

	if (skb_queue_len_lockless(&air->outbox) >= BTD_QUEUED_FRAMES_MAX * (frame ? 1 : 2))
		return -EBUSY;

	skb = alloc_skb(sizeof(*msg) + len, GFP_ATOMIC);
	if (!skb)
		return -ENOMEM;

	msg->radio = radio->id;
	skb_put_data(skb, msg, sizeof(*msg));
	if (frame)
		skb_copy_bits(frame, 0, skb_put(skb, len), len);

	skb_queue_tail(&air->outbox, skb);
	wake_up_interruptible(&air->readable);
	return 0;
}

static ssize_t btd_air_read(struct file *file, char __user *buf, size_t size, loff_t *pos)
{
	struct btd_air *air = file->private_data;
	struct sk_buff *skb;
	ssize_t ret;

	if (size < sizeof(struct btd_msg) + BTD_AIR_MAX_FRAME)
		return -EINVAL;

	while (!(skb = skb_dequeue(&air->outbox))) {
		if (file->f_flags & O_NONBLOCK)
			return -EAGAIN;
		if (wait_event_interruptible(air->readable,
					     !skb_queue_empty_lockless(&air->outbox)))
			return -ERESTARTSYS;
	}

	ret = skb->len;
	if (copy_to_user(buf, skb->data, skb->len))
		ret = -EFAULT;
	consume_skb(skb);
	return ret;
}

static int btd_air_dispatch(struct btd_air *air, const struct btd_msg *msg,
			    const void __user *frame, size_t len)
{
	struct btd_radio **slot = &air->radios[array_index_nospec(msg->radio, BTD_AIR_MAX_RADIOS)];
	struct btd_radio *radio = *slot;

	if (msg->type == BTD_MSG_NEW_RADIO) {
		if (radio)
			return -EEXIST;
		radio = btd_radio_new(air, msg);
		if (IS_ERR(radio))
			return PTR_ERR(radio);
		*slot = radio;
		return 0;
	}

	if (!radio)
		return -ENODEV;
	if (msg->type == BTD_MSG_RX)
		return btd_radio_receive(radio, frame, len);
	return btd_radio_handle(radio, msg);
}

static ssize_t btd_air_write(struct file *file, const char __user *buf, size_t size, loff_t *pos)
{
	struct btd_air *air = file->private_data;
	struct btd_msg msg;
	int err;

	if (size < sizeof(msg) || size > sizeof(msg) + BTD_AIR_MAX_FRAME)
		return -EMSGSIZE;
	if (copy_from_user(&msg, buf, sizeof(msg)))
		return -EFAULT;
	if (msg.radio >= BTD_AIR_MAX_RADIOS)
		return -ERANGE;

	mutex_lock(&air->lock);
	err = btd_air_dispatch(air, &msg, buf + sizeof(msg), size - sizeof(msg));
	mutex_unlock(&air->lock);
	return err ? err : size;
}

static __poll_t btd_air_poll(struct file *file, poll_table *wait)
{
	struct btd_air *air = file->private_data;

	poll_wait(file, &air->readable, wait);
	return EPOLLOUT | (skb_queue_empty_lockless(&air->outbox) ? 0 : EPOLLIN | EPOLLRDNORM);
}

static int btd_air_open(struct inode *inode, struct file *file)
{
	struct btd_air *air;

	if (!capable(CAP_NET_ADMIN))
		return -EPERM;

	air = kvzalloc(sizeof(*air), GFP_KERNEL);
	if (!air)
		return -ENOMEM;

	skb_queue_head_init(&air->outbox);
	init_waitqueue_head(&air->readable);
	mutex_init(&air->lock);
	file->private_data = air;
	return stream_open(inode, file);
}

static int btd_air_release(struct inode *inode, struct file *file)
{
	struct btd_air *air = file->private_data;
	int i;

	for (i = 0; i < BTD_AIR_MAX_RADIOS; i++)
		if (air->radios[i])
			btd_radio_free(air->radios[i]);
	skb_queue_purge(&air->outbox);
	kvfree(air);
	return 0;
}

static const struct file_operations btd_air_fops = {
	.owner = THIS_MODULE,
	.open = btd_air_open,
	.release = btd_air_release,
	.read = btd_air_read,
	.write = btd_air_write,
	.poll = btd_air_poll,
};

static struct miscdevice btd_air_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = BTD_AIR_DEVICE,
	.fops = &btd_air_fops,
};
module_misc_device(btd_air_device);

MODULE_DESCRIPTION("Virtual 60 GHz radios for testing btdd");
MODULE_LICENSE("Dual MIT/GPL");
