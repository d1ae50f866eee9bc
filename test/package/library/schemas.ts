import { avro, type Service, type ServiceMethod } from "streamwright";

export interface Order {
  id: string;
  customer: string;
  amount: number;
  time: Date;
}
export const Order = avro<Order>({});

export interface Payment {
  amount: number;
  time: Date;
}
export const Payment = avro<Payment>({});

export interface ScoredOrder {
  id: string;
  risk: number;
  model: string;
  scoringMillis: number;
  error: string | null;
}
export const ScoredOrder = avro<ScoredOrder>({});

export declare const order: Order;
export declare const OrderService: Service<{ Place: ServiceMethod<Order, { count: number }, false> }>;
